"""Many runs of one study: over data sets, their parts, and swept parameters."""
