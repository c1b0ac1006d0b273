"""The command `remove`."""

import sys
from typing import Annotated

import typer

from ....udfs.core.errors import InputError
from ...planning.dates import parse_instant
from ...settings import load_settings
from ..options import DEFAULT_LAKE, ConfigOption, LakeOption, SetOption, connect_existing


def remove(
    farm: Annotated[str, typer.Option("--farm", metavar="ID", help="The farm. Alone, all of it goes.")],
    turbines: Annotated[
        list[str] | None, typer.Option("--turbine", metavar="ID", help="Only this turbine. Repeatable.")
    ] = None,
    channels: Annotated[
        list[str] | None, typer.Option("--channel", metavar="NAME", help="Only this channel. Repeatable.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--start", metavar="TIME", help="Only from then on (UTC).")
    ] = None,
    end: Annotated[str | None, typer.Option("--end", metavar="TIME", help="Only before then (UTC).")] = None,
    events: Annotated[bool, typer.Option("--events", help="Logged events, and not signals.")] = False,
    logs: Annotated[
        list[str] | None, typer.Option("--log", metavar="FILE", help="The events of this log. Repeatable.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would go.")] = False,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Take back what was loaded, with the results and models that came from it. Shows it, and asks first."""
    settings = load_settings(config or (), overrides or ())
    from ...output import printable
    from ...removal import Scope, plan_removal

    period = (
        None if text is None else parse_instant(text, name)
        for text, name in ((start, "--start"), (end, "--end"))
    )
    names = tuple(turbines or ()), tuple(channels or ())
    scope = Scope(farm, *names, next(period), next(period), events or bool(logs), tuple(logs or ()))
    opened = connect_existing(lake, settings)
    versions = opened.versions()
    plan = plan_removal(opened, scope)
    if plan.is_empty:
        print(printable(f"The lake holds nothing of {scope.describe()}."))
        return
    print(printable(f"Removing {scope.describe()} means:"), *plan.lines(), sep="\n", flush=True)
    if dry_run:
        return
    if not yes:
        _ask()
    # A question that nobody answers must not hold up the night, so the lock is taken only now.
    with opened.lock():
        if opened.versions() != versions:
            shown, plan = plan.lines(), plan_removal(opened, scope)
            if not yes and plan.lines() != shown:
                raise InputError(
                    "The lake has changed meanwhile, and nothing was removed. Run the command again."
                )
        plan.carry_out()
    print(f"Removed. {plan.outlook}".strip())


def _ask() -> None:
    print("Remove this? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was removed. Answer y, or give --yes, to remove it.")
