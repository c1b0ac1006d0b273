"""Turning exports and logs into clean frames."""
