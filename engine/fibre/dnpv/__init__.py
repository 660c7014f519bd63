"""What one fibre roll-out is worth against another: the delta net present value."""
