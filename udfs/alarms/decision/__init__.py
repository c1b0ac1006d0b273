"""From evidence to cases: statistics, their limits, explanations, and the life of a case."""
