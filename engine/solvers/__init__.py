"""Computation that two or more studies share."""
