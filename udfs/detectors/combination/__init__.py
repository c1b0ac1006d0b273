"""The combination predictor, and its rule on daily RMSE and entropy (Chen et al. 2018)."""
