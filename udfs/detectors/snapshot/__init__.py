"""The health snapshot, which compares two months' outliers (McKinnon et al. 2020)."""
