"""The cheapest network that survives any one cable failure, after Ravn et al. (1996)."""
