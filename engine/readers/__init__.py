"""Files to data sets."""
