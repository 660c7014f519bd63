"""The homes behind one transformer, with their profiles."""
