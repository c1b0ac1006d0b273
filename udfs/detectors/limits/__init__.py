"""Plain limits on signals that do not depend on the weather (Chen et al. 2018)."""
