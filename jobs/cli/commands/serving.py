"""The `serve` command."""

import logging
import os
import threading
from dataclasses import replace
from typing import Annotated

import typer

from ...report import DEFAULT_DAYS, check_days
from ...settings import load_settings
from ..options import DEFAULT_LAKE, ConfigOption, EngineName, EngineOption, LakeOption, SetOption, open_engine

log = logging.getLogger(__name__)


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.")] = 8750,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs authentication.")
    ] = "127.0.0.1",
    user_header: Annotated[
        str | None, typer.Option(metavar="NAME", help="The header in which a proxy names the signed-on user.")
    ] = None,
    trusted_proxy: Annotated[
        list[str] | None, typer.Option(metavar="ADDRESS", help="That proxy's address or network. Repeatable.")
    ] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Show no forms, and take no actions.")
    ] = False,
    days: Annotated[int, typer.Option(metavar="N", help="Days that charts cover.")] = DEFAULT_DAYS,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Serve the report, always current, with lists of cases and forms to act on them."""
    settings = load_settings(config or (), overrides or ())
    check_days(days)
    from ...serving.access import SECRET_VARIABLE, Access, networks

    secret = os.environ.get(SECRET_VARIABLE) or None
    access = Access(host, None, user_header, networks(trusted_proxy or []), secret, read_only)
    opened = open_engine(lake, settings, engine)
    from ...configuring import fleet_settings
    from ...serving.app import create_app, listen
    from ...serving.pages import Pages

    access = replace(access, address=fleet_settings(opened, settings).serve.address)
    pages = Pages(opened, settings, days, takes_actions=not read_only)
    server, address = listen(create_app(opened, pages, access), host, port)
    threading.Thread(target=pages.keep_warm, daemon=True).start()
    print(address, flush=True)
    log.info("Serving %s%s. Ctrl+C stops it.", lake, ", read only" * read_only)
    server.run()
