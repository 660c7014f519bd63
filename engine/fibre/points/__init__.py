"""Concentration points for fibre to the home: how many, where, and serving whom."""
