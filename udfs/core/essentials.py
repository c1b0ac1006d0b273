"""The channels without which a farm is not watched, or watched badly."""

from collections.abc import Collection

from .channels import Glossary

_COSTS = {
    "wind_speed": "nothing can be watched",
    "power": "nothing can be watched",
    "ambient_temp": "icing is not seen and thresholds are wider",
}


def lacking(farm: str, channels: Collection[str], glossary: Glossary) -> list[str]:
    """Return a sentence for each essential that is not among a farm's channels."""
    gaps = [f"no {glossary[n].label} ({n}), so {cost}" for n, cost in _COSTS.items() if n not in channels]
    if not glossary.monitored(channels):
        gaps.append("no component's temperature, so no gearbox, generator or bearing is watched")
    return [f"{farm} has {gap}. Map it under `columns`, or load the export that has it." for gap in gaps]
