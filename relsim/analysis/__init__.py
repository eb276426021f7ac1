"""Work that is built on the engines: sweeps, cut sets, conversions and a report's analyses."""
