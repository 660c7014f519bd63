"""The publication's own methods and experiments, which the default run never needs."""
