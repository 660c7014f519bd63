"""Fibre rings that never use a street twice."""
