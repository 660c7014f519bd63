"""Studies of fibre networks, a folder each."""
