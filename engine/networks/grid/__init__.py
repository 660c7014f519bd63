"""A medium-voltage grid, as the SAIDI and Optimal Mix studies see it."""
