"""What follows from the data and the parameters alone: the areas, and their flows by year."""
