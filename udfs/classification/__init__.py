"""Naming the fault behind an alarm, from the fleet's labelled events (Wang et al. 2022)."""
