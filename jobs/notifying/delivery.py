"""Sending each destination what it is owed, and recording it."""

import logging
from collections.abc import Callable, Mapping

import pandas as pd

from ...udfs.core.errors import InputError
from ..engines.base import Engine
from ..lake.tables.runs import NOTIFICATIONS
from ..settings import Destination
from .ledger import farm_nights, new_subscriptions, owed_news
from .message import Message, compose
from .news import Row
from .sending import NotDelivered, send

log = logging.getLogger(__name__)

_TRIAL = Message("rotorwatch: a test", "Alarms will arrive here.")


def deliver(
    engine: Engine, destinations: Mapping[str, Destination], address: str | None = None
) -> dict[str, Message]:
    """Return what was sent to whom. A destination that fails is raised after the rest have had theirs.

    A message is recorded after it is sent. So a crash between the two repeats it, and none is lost.
    """
    sent: dict[str, Message] = {}

    def record(rows: list[Row]) -> None:
        if rows:
            engine.add(NOTIFICATIONS, [row | {"recorded_at": pd.Timestamp.now("UTC")} for row in rows])

    def deliver_to(name: str, destination: Destination) -> None:
        if news := all_news[name]:
            send(name, destination, message := compose(news, address))
            record([row | {"destination": name} for row in news.records()])
            sent[name] = message
            log.info("Sent to %s: %s", name, message.title.removeprefix("rotorwatch: "))

    with engine.lock("_notifying"):
        subscriptions = new_subscriptions(engine, destinations, _farms(engine, destinations))
        all_news = owed_news(engine, destinations, pd.Timestamp.now("UTC"))
        record(subscriptions)
        _for_each(destinations, deliver_to)
    return sent


def owed(
    engine: Engine, destinations: Mapping[str, Destination], address: str | None = None
) -> dict[str, Message]:
    """Return what `deliver` would send."""
    _farms(engine, destinations)
    all_news = owed_news(engine, destinations, pd.Timestamp.now("UTC"))
    return {name: compose(news, address) for name, news in all_news.items() if news}


def send_trials(destinations: Mapping[str, Destination]) -> None:
    _for_each(destinations, lambda name, destination: send(name, destination, _TRIAL))


def _farms(engine: Engine, destinations: Mapping[str, Destination]) -> dict[str, pd.Timestamp]:
    """Return each farm's latest night, and warn of the farms that are named and have had none."""
    farms = farm_nights(engine)
    for name, destination in destinations.items():
        for farm in sorted(set(destination.farms) - set(farms)):
            log.warning('Warning: notify.%s.farms names "%s", which no night has judged.', name, farm)
    return farms


def _for_each(destinations: Mapping[str, Destination], work: Callable[[str, Destination], None]) -> None:
    errors: list[Exception] = []
    for name, destination in destinations.items():
        try:
            work(name, destination)
        except (InputError, NotDelivered) as error:
            errors.append(error)
    if errors:
        kind = InputError if all(isinstance(error, InputError) for error in errors) else NotDelivered
        raise kind("\n".join(map(str, errors)))
