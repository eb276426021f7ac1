"""What can be asked of a model: the registry of measures, their spelling, and claims."""
