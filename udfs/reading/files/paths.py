"""Expanding local paths, folders and globs into files and Delta tables."""

import glob
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError


@dataclass(frozen=True)
class Found:
    """A file or a Delta table's folder. One that the user did not name by itself may be passed over."""

    path: str
    size: int = 0
    is_named: bool = True
    is_table: bool = False


def is_hidden(name: str) -> bool:
    """Return whether a name is one that systems and Spark leave beside the data."""
    system = name in ("__MACOSX", "_SUCCESS", "_temporary", "Thumbs.db", "desktop.ini")
    return (
        system
        or name.startswith(("~$", "_delta_log", "_committed", "_started"))
        or (name[:1] == "." and name.strip(".") != "")
    )


def find_local(text: str) -> list[Found]:
    """Return what a path, folder or glob holds, in the order of names."""
    path = Path(text).expanduser()
    if text and path.exists():
        found = list(_below(path, is_named=True))
    else:
        matches = sorted(glob.glob(str(path), recursive=True)) if text else []  # noqa: PTH207
        if not matches:
            raise InputError(f"There is no file, folder or table {text}. Check the path.")
        visible = (Path(match) for match in matches if not is_hidden(Path(match).name))
        found = list(dict.fromkeys(entry for match in visible for entry in _below(match, is_named=False)))
    if not found:
        raise InputError(f"{text} holds no files. Check the path.")
    return found


def _below(path: Path, is_named: bool, above: tuple[Path, ...] = ()) -> Iterator[Found]:
    if (path / "_delta_log").is_dir():
        yield Found(str(path), is_table=True)
    elif path.is_dir():
        if path.resolve() not in above:
            for entry in sorted(path.iterdir()):
                if not is_hidden(entry.name):
                    yield from _below(entry, False, (*above, path.resolve()))
    elif path.is_file():
        yield Found(str(path), path.stat().st_size, is_named)
    elif is_named:
        raise InputError(
            f"{path} is a pipe or a device, which cannot be read twice. Save it as a file first."
        )
