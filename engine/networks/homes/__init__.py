"""Homes around one or more transformers, with what is known of their cables and streets."""
