"""Made-up faults in a farm's real signals, to see what a backtest would catch."""
