"""The streets of an area with its buildings, and what is known of its telephone network."""
