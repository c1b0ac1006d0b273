"""The errors that users meet."""


class InputError(Exception):
    """A file, setting or argument is wrong. The message names the cause and the remedy."""


class CannotRun(Exception):
    """A method lacks the data that it needs for one turbine. The message says what is lacking."""


def describe(error: Exception) -> str:
    """Return an unexpected error as a table records it."""
    return f"{type(error).__name__}: {error}"[:500]
