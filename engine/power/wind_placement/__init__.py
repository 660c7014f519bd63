"""Where wind units cut line loss most, after Phillipson (2014), section 4.3."""
