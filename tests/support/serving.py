"""The server, in this process or in one of its own."""

import os
import subprocess
import sys
from contextlib import contextmanager

from rotorwatch.jobs.serving.access import Access
from rotorwatch.jobs.serving.app import create_app
from rotorwatch.jobs.serving.pages import Pages
from rotorwatch.jobs.settings import load_settings

from .engines import quick_engine

OWN = {"Origin": "http://localhost"}


def client_of(folder, **access):
    """Return a client of the application. No socket is opened."""
    engine, guards = quick_engine(folder), Access(**access)
    return create_app(
        engine, Pages(engine, load_settings(), 180, not guards.is_read_only), guards
    ).test_client()


@contextmanager
def served(folder, *options, **variables):
    """Yield the address of `rotorwatch serve` on loopback. It has no Java."""
    command = [sys.executable, "-m", "rotorwatch", "serve", "--lake", str(folder), "--port", "0", *options]
    environment = os.environ | {"JAVA_HOME": str(folder)} | variables
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield address
        finally:
            server.terminate()
