"""What a farm's alarms are judged on, and its layout as arrays."""
