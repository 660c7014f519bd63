"""What coinciding demand does to the cost of a low-voltage network."""
