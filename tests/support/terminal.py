import io
from contextlib import contextmanager

import pytest

from rotorwatch.jobs.progress import shown_on


class Terminal(io.StringIO):
    def isatty(self):
        return True


@contextmanager
def on_a_terminal():
    """Yield the screen that the block's progress bars are drawn on."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TERM", "xterm")
        with shown_on(screen := Terminal()):
            yield screen
