"""The commands. Each imports Spark and torch only once its settings are known to be good."""
