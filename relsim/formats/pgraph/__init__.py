"""The files of the P-graph tools, translated into the entries of a design file."""
