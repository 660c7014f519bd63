"""What outlives a process: data sets, saved scenarios and cached results."""
