"""The network models of other programs, read as plain data and turned into our tables."""
