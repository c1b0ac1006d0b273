"""The command line as `python -m rotorwatch`."""

from .jobs.cli import main

main()
