"""Default prices that the SAIDI and Optimal Mix studies share."""

BREAKER_EUR = 14_000.0  # 13,000 to install and 1,000 for 40 years of upkeep
CUSTOMER_MINUTE_EUR = 1.0
PRESENT_VALUE_FACTOR = 20.0  # 40 years at 4% give 19.8
