"""Areas with a count of homes."""
