"""Where things go: each layout turns a sketch into marks."""
