"""Faults that heat nothing: a farm's hours of operation, the tests on them, and the energy that they cost."""
