"""Studies of electricity networks, a folder each."""
