"""From scores to evidence: a value for each turbine, day and series. No case has a say in it."""
