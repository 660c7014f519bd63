"""A high-voltage grid at one state of load and generation."""
