"""What chargers, heat pumps and solar cost an existing low-voltage network, year by year."""
