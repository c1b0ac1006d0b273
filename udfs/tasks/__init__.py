"""What one task does for one turbine or farm. The Spark stages and `rotorwatch.frames` both call these."""
