"""Fibre to the curb: G.Fast nodes on the copper tree, and the fibre that feeds them."""
