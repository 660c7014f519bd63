"""One short file per page: layout only."""
