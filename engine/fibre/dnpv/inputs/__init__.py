"""Input that follows from the data and the parameters, for the solver and the checker alike."""
