"""Where breakers and open points cut outage minutes most, after klein Brink (2018)."""
