"""From daily scores to lasting alarms, notices and each turbine's health."""
