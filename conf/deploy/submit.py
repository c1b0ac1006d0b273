"""The file to give spark-submit. Its arguments are those of the `rotorwatch` command."""

from rotorwatch.jobs.cli import main

main()
