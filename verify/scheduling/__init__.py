"""Which engine runs on which measure, and for how long."""
