"""Reading results, and adding a few rows, through Spark or with no JVM. Start at `choosing.py`."""
