"""Process network synthesis (PNS) on P-graphs: which operating units to build, and how large."""
