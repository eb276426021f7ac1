"""Place/transition nets in PNML (ISO/IEC 15909-2), and the timed dialect of the PIPE editor."""
