"""The driver side: it moves data between Delta tables and the functions in `udfs`.

The loose modules are what a user can run, and the settings.
"""
