"""File formats: a registry, one loader, one saver, and a folder for each format."""
