"""The catalogue of faults, which the simulator, the classifier's classes and the checklists share."""

from functools import cache
from importlib.resources import files
from typing import Literal

import yaml
from pydantic import Field

from ... import conf
from .settings import SettingsGroup


class FaultEntry(SettingsGroup):
    component: str | None = Field(None, description="What it belongs to. Unset: any component.")
    title: str = Field(min_length=1, description="What is seen, in a line.")
    checks: list[str] = Field(min_length=1, description="What to inspect, the cheapest check first.")
    shows_as: dict[str, float] = Field({}, description="The signals that deviate, in proportion.")
    notice: Literal["sensor", "farm_shift", "icing", "outlier"] | None = Field(
        None, description="In place of that, the kind of notice that it is for."
    )
    effects: dict[str, float] = Field({}, description="What the simulator does. It stands in for `shows_as`.")


@cache
def shipped_faults() -> dict[str, FaultEntry]:
    """Return the entries of conf/faults.yaml, in its order."""
    content = yaml.safe_load((files(conf) / "faults.yaml").read_text("utf-8"))
    return {name: FaultEntry(**entry) for name, entry in content["faults"].items()}
