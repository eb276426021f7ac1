"""relsim's own model file, in YAML or JSON."""
