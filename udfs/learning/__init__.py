"""What several detectors learn with: histories, networks, feeders, regressors and input selection."""
