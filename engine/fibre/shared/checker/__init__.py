"""What the checkers of the fibre studies share. No solver may use it."""
