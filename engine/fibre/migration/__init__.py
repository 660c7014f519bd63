"""The cheapest path from copper to Full FttH."""
