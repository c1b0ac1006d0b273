"""Each turbine's status after a night, and what is and is not being watched on it."""
