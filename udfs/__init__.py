"""The executor side: frames and arrays in and out, with no Spark session."""
