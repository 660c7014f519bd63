"""Which cabinets get fibre, and on which rings."""
