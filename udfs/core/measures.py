"""Daily figures of how a turbine operates, which stand in `scores` beside its channels.

A name is its component and its kind, joined by a dot, which no channel's name has.
"""

SHORTFALL, NEIGHBOUR_SHORTFALL, DERATING = "rotor.shortfall", "rotor.neighbour_shortfall", "rotor.derating"
PITCH, BLADES, ICING = "rotor.pitch", "rotor.blades", "rotor.icing"
WIND, DIRECTION = "rotor.wind", "rotor.direction"
IMBALANCE, STOPS = "generator.imbalance", "turbine.stops"
UNMAPPED_CODES = "turbine.codes"
COMPARED_AS = {"wind_speed": WIND, "nacelle_direction": DIRECTION}  # the measure that checks an instrument

# The label and unit of each kind.
KINDS = {
    "shortfall": ("power under its curve", "%"),
    "neighbour_shortfall": ("power under its neighbours'", "%"),
    "derating": ("windy hours derated", "%"),
    "pitch": ("pitch against its curve", "°"),
    "blades": ("pitch between blades", "°"),
    "icing": ("hours of icing", "h"),
    "wind": ("wind speed against its neighbours'", "%"),
    "direction": ("direction against its neighbours'", "°"),
    "imbalance": ("imbalance of phase currents", "%"),
    "stops": ("stops in good wind", "a day"),
    "codes": ("status codes beyond the usual", "a day"),
}


def kind_of(signal: str) -> str | None:
    """Return a measure's kind, or None for a channel."""
    component, _, kind = signal.rpartition(".")
    return kind if component and kind in KINDS else None


def codes_of(component: str | None) -> str:
    return f"{component}.codes" if component else UNMAPPED_CODES
