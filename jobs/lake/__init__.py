"""Reading, writing, locking and querying the lake. `tables` holds the schemas."""
