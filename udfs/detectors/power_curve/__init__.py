"""Power and pitch against the turbine's own curves, and where each day's energy went."""
