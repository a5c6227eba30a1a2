"""Operators' spreadsheets, in whatever layout they keep them."""
