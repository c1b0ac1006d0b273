"""A program that runs commands of rotorwatch in one process, so that they share a Spark.

Its argument is a JSON file of commands by name. It writes what each printed to a file of that name.
"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

from rotorwatch.jobs.cli import main

if __name__ == "__main__":
    listing = Path(sys.argv[1])
    for name, arguments in json.loads(listing.read_text()).items():
        sys.argv = ["rotorwatch", *arguments]
        with (listing.parent / f"{name}.txt").open("w", encoding="utf-8") as out, redirect_stdout(out):
            try:
                main()
            except SystemExit as stop:
                if stop.code:
                    raise
