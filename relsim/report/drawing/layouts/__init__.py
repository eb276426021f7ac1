"""Where things go: each layout turns a diagram into marks."""
