"""From tables of measurements to one row for each turbine and time."""
