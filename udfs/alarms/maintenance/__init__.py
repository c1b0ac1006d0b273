"""What a crew needs of an alarm: what is at stake, what to inspect, and whether the repair worked."""
