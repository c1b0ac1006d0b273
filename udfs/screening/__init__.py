"""Deciding which rows and values are fit to learn from and to judge."""
