"""The HTML report. Only `reading` and `writing` need Spark; the pages are made from pandas frames."""

DEFAULT_DAYS = 180
