"""The most profitable breakers, cable guards and intelligent substations."""
