"""Sites to be joined by cables."""
