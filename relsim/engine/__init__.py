"""What an engine is and takes, the registry of engines, and running them."""
