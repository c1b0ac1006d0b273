"""Loading exports, logs and the user's own tables into the lake."""

from .load import ingest
from .pull import pull_sources

__all__ = ["ingest", "pull_sources"]
