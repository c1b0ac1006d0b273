"""The combined LSTM of similar turbines, and its rule on RMS and entropy (Zeng et al. 2023)."""
