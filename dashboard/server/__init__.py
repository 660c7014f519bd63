"""The web server: start-up, who may use it, and the pool of runs."""
