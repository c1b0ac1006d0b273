"""The report's folder: safe names, and replacing an earlier report without touching anything else."""

import hashlib
import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...udfs.core.errors import InputError

INDEX, FLEET, PAGES, ASSETS = "index.html", "fleet.html", "turbines", "assets"
_MARK = ".rotorwatch-report"
_PAGE = re.compile(r"[a-z0-9-]*_[0-9a-f]{12}\.html")


def page_name(farm_id: str, turbine_id: str) -> str:
    """Return a file name that is safe anywhere, and differs for ids that differ only in case or marks."""
    words = re.findall(r"[a-z0-9]+", f"{farm_id[:30]} {turbine_id[:30]}".lower())
    digest = hashlib.sha256(json.dumps([farm_id, turbine_id]).encode()).hexdigest()[:12]
    return f"{'-'.join(words)}_{digest}.html"


def check_folder(out: str | Path) -> Path:
    """Return the folder, if a report there would overwrite nothing but an earlier report."""
    if ":/" in str(out)[2:] or not str(out).strip():
        raise InputError(f'--out "{out}" is not a local folder. Write the report to one, then copy it.')
    folder = Path(out).expanduser()
    if not next(p for p in (folder, *folder.absolute().parents) if p.exists()).is_dir():
        raise InputError(f"--out {out} is a file, or inside one. Name a folder, new or old.")
    taken = [name for name in (INDEX, FLEET, PAGES, ASSETS) if (folder / name).exists()]
    if taken and not (folder / _MARK).exists():
        raise InputError(f"--out {out} has {', '.join(taken)}, not from a report. Name another folder.")
    return folder


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield a folder to write in. Its files take the earlier report's place only once all are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARK).touch()
        scratch = tempfile.TemporaryDirectory(prefix=".writing-", dir=folder)
    except OSError as error:
        raise InputError(f"--out {folder}: {error.strerror}. Name a folder that you can write to.") from None
    with scratch as name:
        draft = Path(name)
        for part in (PAGES, ASSETS):
            (draft / part).mkdir()
            (folder / part).mkdir(exist_ok=True)
        yield draft
        earlier = [
            Path(FLEET),
            *(Path(PAGES, p.name) for p in (folder / PAGES).iterdir() if _PAGE.fullmatch(p.name)),
        ]
        outdated = [path for path in earlier if not (draft / path).exists()]
        for file in (*draft.glob("*/*"), *draft.glob("*.html")):
            file.replace(folder / file.relative_to(draft))
        for path in outdated:
            (folder / path).unlink(missing_ok=True)
