"""Fibre for a town: one passive optical network, where it pays, and in what order to build."""
