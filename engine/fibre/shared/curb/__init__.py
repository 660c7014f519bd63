"""The choice of G.Fast nodes on the copper trees of the cabinets."""
