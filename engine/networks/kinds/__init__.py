"""One module per kind of data, each with a `KIND`: its tables and how they become a network."""
