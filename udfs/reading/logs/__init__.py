"""From failure logbooks and status logs to events."""
