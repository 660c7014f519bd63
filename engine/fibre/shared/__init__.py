"""What the fibre studies share: copper, rings, street trees, the cost model and prices."""
