"""What headers and ids mean: channels, units, turbines and the roles of columns."""
