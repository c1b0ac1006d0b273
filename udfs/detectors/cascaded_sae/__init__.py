"""The cascaded autoencoders, and their threshold (Wang et al. 2022)."""
