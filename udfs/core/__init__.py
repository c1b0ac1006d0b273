"""What every other package shares: channels, events, a turbine's data, stored models and errors."""
