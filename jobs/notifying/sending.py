"""Handing a message to Apprise, without its URL reaching a log."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from ...udfs.core.errors import InputError
from ..settings import Destination
from .message import Message

_TALKATIVE = ("apprise", "urllib3")  # whose records quote URLs
_SHORTEST_SECRET = 4


class NotDelivered(RuntimeError):
    """A destination did not take a message."""


def send(name: str, destination: Destination, message: Message) -> None:
    import apprise

    variable = destination.url_variable
    url = os.environ.get(variable, "").strip()
    if not url:
        raise InputError(f"notify.{name}: the environment has no {variable}. Set it to an Apprise URL.")
    with _overheard() as complaints:
        # With no image, no reader of a message fetches anything.
        asset = apprise.AppriseAsset(
            app_id="rotorwatch", app_desc="rotorwatch", image_url_mask="", image_url_logo=""
        )
        service = apprise.Apprise.instantiate(url, asset)
        if service is None:
            raise InputError(
                f"notify.{name}: {variable} is no URL that Apprise knows. See docs/notifying.md."
            )
        kind = apprise.NotifyType.FAILURE if message.is_urgent else apprise.NotifyType.WARNING
        if not apprise.Apprise(service, asset).notify(
            message.body, message.title, kind, apprise.NotifyFormat.TEXT
        ):
            cause = _without_parts_of(url, complaints[0]) if complaints else "no reason was given."
            raise NotDelivered(f"notify.{name}: {cause} Check the server, and the URL in {variable}.")


def _without_parts_of(url: str, text: str) -> str:
    parts = {
        part for form in (url, unquote(url)) for part in re.split(r"[/:@?&=,]", form.partition("://")[2])
    }
    for part in sorted((part for part in parts if len(part) >= _SHORTEST_SECRET), key=len, reverse=True):
        text = text.replace(part, "…")
    return text


@contextmanager
def _overheard() -> Iterator[list[str]]:
    """Keep those libraries' records from every handler, and yield their warnings."""
    complaints: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            complaints.append(record.getMessage())

    loggers = [logging.getLogger(name) for name in _TALKATIVE]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [Listener(logging.WARNING)], False
    try:
        yield complaints
    finally:
        for logger, state in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = state
