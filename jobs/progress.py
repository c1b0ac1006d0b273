"""Progress bars, which only the command line turns on, and only on a terminal."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread
from typing import Any

_display: Any = None


@contextmanager
def shown_on(stream: Any) -> Iterator[None]:
    """Draw the block's bars on this stream, if it is a terminal."""
    global _display
    if stream.isatty():
        from rich import progress
        from rich.console import Console

        _display = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("left"),
            progress.TimeRemainingColumn(),
            console=Console(file=stream, soft_wrap=True),
            refresh_per_second=2,
            speed_estimate_period=3600,  # work arrives in lumps, minutes apart
            transient=True,
            redirect_stdout=False,
        )
    try:
        yield
    finally:
        _display = None


@dataclass(frozen=True)
class Tally:
    """Work that is done, counted in a file, since Spark tells nothing of a task until it ends.

    Executors on other machines cannot reach the file. There a bar moves when the driver `reach`es a mark.
    """

    path: Path | None = None

    def add(self, amount: float = 1) -> None:
        self._write(f"+{amount}")

    def reach(self, amount: float) -> None:
        self._write(f"={amount}")

    def _write(self, line: str) -> None:
        if self.path:
            with suppress(OSError), self.path.open("a") as file:
                file.write(f"{line}\n")

    def done(self) -> float:
        total = 0.0
        for line in self.path.read_text().split("\n")[:-1] if self.path else []:
            total = float(line[1:]) + total * (line[0] == "+")
        return total


@contextmanager
def progress(what: str, total: float | None) -> Iterator[Tally]:
    """Show a bar during the block. With no `total` it shows only the time."""
    if (display := _display) is None:
        yield Tally()
        return
    with tempfile.TemporaryDirectory(prefix="rotorwatch-") as folder:
        tally, task = Tally(Path(folder, "tally")), display.add_task(what, total=total)
        tally.reach(0)
        display.start()
        try:
            # A task that is tried again counts twice.
            with _every(0.5, lambda: display.update(task, completed=min(tally.done(), total or 0))):
                yield tally
        finally:
            display.refresh()
            display.remove_task(task)
            if not display.tasks:
                display.stop()


@contextmanager
def _every(seconds: float, work: Callable[[], None]) -> Iterator[None]:
    ended = Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            work()
        work()

    thread = Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
