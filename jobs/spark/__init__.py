"""The session, and how work and rows reach the executors. What depends on Spark's version goes here."""
