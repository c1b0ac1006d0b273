"""The file to give spark-submit. Its arguments are those of the `rotorwatch` command."""

from rotorwatch.jobs.cli import main

try:
    main()
except SystemExit as stop:
    # Some hosts take any exit for a failure.
    if stop.code:
        raise
