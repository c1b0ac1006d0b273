"""Which days and turbines are due, and the record of what has run."""
