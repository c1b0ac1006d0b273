"""Loading exports and logs into the lake."""
