"""Presets, SQL views and deployment examples."""
