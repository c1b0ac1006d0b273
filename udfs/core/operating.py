"""The bounds of normal operation, which screening and the detectors share."""

IDLE = 0.005  # share of rated power under which a turbine stands still
NO_LIMIT = 0.95  # share of rated power from which a set point limits nothing
STORM_SPEED = 20.0  # m/s, above which a sound turbine may stop or hold back
