"""Stops in good wind, and status codes, counted by day."""
