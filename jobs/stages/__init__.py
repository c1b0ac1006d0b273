"""One module for each stage of a night. A stage reads tables, calls `udfs` on the executors, and writes."""
