"""What follows from the data and the parameters alone: homes, profiles and loss coefficients."""
