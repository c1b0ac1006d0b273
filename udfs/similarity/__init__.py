"""Finding each turbine's most similar neighbours."""
