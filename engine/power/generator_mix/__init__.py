"""Micro-CHP, solar and wind in a district, after Phillipson (2014), section 4.2."""
