"""The contract that every study keeps: parameters, scenario, result, progress."""
