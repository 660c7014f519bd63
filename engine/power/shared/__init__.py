"""What the electricity studies share: load flow, outages, demand and cable sizing."""
