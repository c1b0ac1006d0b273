"""The driver side: it moves data between Delta tables and the functions in `udfs`."""
