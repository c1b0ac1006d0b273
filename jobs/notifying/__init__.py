"""Telling people of alarms and failed nights. Start at `delivery.py`."""
