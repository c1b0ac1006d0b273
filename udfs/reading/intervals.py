"""The sampling interval behind the gaps between stamps."""

USUAL_SECONDS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600)


def usual_interval(gap_seconds: float) -> int | None:
    """Return the usual interval within a tenth of a typical gap, if there is one."""
    nearest = min(USUAL_SECONDS, key=lambda usual: abs(usual - gap_seconds))
    return nearest if abs(nearest - gap_seconds) <= 0.1 * nearest else None
