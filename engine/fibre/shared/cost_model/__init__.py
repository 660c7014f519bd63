"""The geometric cost model of a fibre access network, after Phillipson (2014)."""
