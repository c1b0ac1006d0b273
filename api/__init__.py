"""Condition monitoring for fleets of wind turbines."""
