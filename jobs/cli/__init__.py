"""The `rotorwatch` command: its subcommands, their options, and how results are printed."""

from .entry import app, main

__all__ = ["app", "main"]
