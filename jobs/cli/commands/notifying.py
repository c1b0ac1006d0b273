"""The `notify` command."""

from typing import Annotated

import typer

from ....udfs.core.errors import InputError
from ...settings import load_settings
from ..options import (
    DEFAULT_LAKE,
    ConfigOption,
    EngineName,
    EngineOption,
    LakeOption,
    SetOption,
    may_exist,
    open_engine,
)


def notify(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the messages, and send nothing.")] = False,
    test: Annotated[
        bool, typer.Option("--test", help="Send each destination a test message instead.")
    ] = False,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Send new and escalated alarms, and failed nights, to mail, Teams, Slack or a webhook."""
    settings = load_settings(config or (), overrides or ())
    opened = None
    # A test needs no lake, and with neither a lake nor a destination the latter is the error to report.
    if (not test) if settings.notify else may_exist(lake, settings):
        opened = open_engine(lake, settings, engine)
        from ...configuring import fleet_settings

        settings = fleet_settings(opened, settings)
    if not settings.notify:
        raise InputError(
            "There is nobody to notify. Add --set notify.team.url_variable=TEAM_URL, and put an Apprise URL "
            "in that environment variable. See docs/notifying.md."
        )
    if dry_run and test:
        raise InputError("--test sends a message and --dry-run sends none. Give one of them.")
    from ...notifying.delivery import deliver, owed, send_trials

    if test or not opened:
        send_trials(settings.notify)
        print(f"A test message went to {', '.join(settings.notify)}.")
        return
    messages = (owed if dry_run else deliver)(opened, settings.notify, settings.serve.address)
    for name, message in messages.items():
        print(f"To {name}: {message.title}" + f"\n\n{message.body}\n" * dry_run)
    if not messages:
        print("There is nothing new to send.")
