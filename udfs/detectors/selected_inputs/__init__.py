"""The net on automatically selected inputs (Yan et al. 2014)."""
