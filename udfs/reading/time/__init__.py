"""From cells to UTC instants: stamps, zones, clock changes and sampling intervals."""
