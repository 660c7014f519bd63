"""Trenches for fibre to the home: where, how and when, at what direct and social cost."""
