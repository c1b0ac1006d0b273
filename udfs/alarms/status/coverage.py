"""What is being watched on a turbine, what is not, and how cautiously."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...core import measures
from ...core.channels import Glossary
from ...core.turbine import DAY
from ...detectors import label_of
from .. import constants as c
from ..decision.night import Night
from ..evidence.records import FarmRecords

_NEEDS = {
    measures.WIND: "anemometer drift (needs a month beside a neighbour)",
    measures.DIRECTION: "yaw misalignment (needs a month of nacelle_direction beside a neighbour)",
    measures.PITCH: "pitch (needs pitch_angle)",
    measures.BLADES: "blades that disagree (needs pitch_angle_1 to pitch_angle_3)",
    measures.IMBALANCE: "phase imbalance (needs current_1 to current_3)",
    measures.UNMAPPED_CODES: "status codes (needs a status log)",
}


class Troubles:
    """The errors that detectors raised, and the reasons that they were not trained."""

    def __init__(self, records: FarmRecords) -> None:
        self._failed: dict[str, list[str]] = defaultdict(list)
        self._skipped: dict[tuple[str, str], str] = {}
        for row in sorted(records.attempts.itertuples(), key=lambda row: row.detector):
            if row.status == "failed":
                self._failed[row.turbine_id].append(
                    f"{_named(row.detector)} failed in training: {row.reason}"
                )
            elif row.status == "skipped":
                self._skipped[row.turbine_id, row.detector] = row.reason
        self._crashed: dict[tuple[str, pd.Timestamp], list[str]] = defaultdict(list)
        for row in records.scores[records.scores["score"].isna()].sort_values("detector").itertuples():
            self._crashed[row.turbine_id, row.day].append(
                f"{_named(row.detector)} failed in scoring: {row.note}"
            )

    def errors(self, night: Night, turbine: int) -> list[str]:
        """Return those of the latest training, and of scoring the latest day with production."""
        farm, name = night.evidence, night.evidence.turbines[turbine]
        produced = farm.quality.usable[night.window, turbine][-c.ONSET_DAYS :] > 0
        latest = [
            night.as_of - (len(produced) - n) * DAY
            for n in np.flatnonzero(produced)[-1:].tolist()
            if self._crashed
        ]
        return [
            *self._failed.get(name, ()),
            *(text for day in latest for text in self._crashed.get((name, day), ())),
        ]

    def why_skipped(self, turbine_id: str, detector: str) -> str | None:
        return self._skipped.get((turbine_id, detector))

    def why_unscored(self, turbine_id: str) -> str:
        reason = self.why_skipped(turbine_id, c.BASELINE_DETECTOR)
        return f"no model ({reason})" if reason else "no voter has a model of it, or that model's inputs"


def coverage(night: Night, troubles: Troubles, turbine: int) -> tuple[list[str], list[str]]:
    """Return the components that a voter scores, and a sentence for whatever has a sensor and no score."""
    farm, glossary, quality = night.evidence, night.evidence.glossary, night.evidence.quality
    days = (
        night.window.start + np.flatnonzero(quality.is_producing[night.window, turbine])[-c.UNWATCHED_DAYS :]
    )
    voters, series = night.settings.voters, night.series
    has_limit = np.isfinite(night.limit[:, turbine]).any(axis=0)
    is_judged = np.isfinite(farm.values[days, turbine]).any(axis=0) & series.votes & has_limit
    # A trip limit alone, or another method's opinion, does not stand in for the estimate.
    is_judged &= (series.measures != c.HOTTEST) & ~(
        series.is_second_opinion & (c.BASELINE_DETECTOR in voters)
    )
    scored = set(series.signals[is_judged])
    had, has = (
        set(glossary.monitored(quality.thermometers_of(turbine, when))) for when in (night.window, days)
    )
    judged, why = set(glossary.monitored(scored)), troubles.why_unscored(farm.turbines[turbine])
    if not farm.machines[turbine].runs(c.BASELINE_DETECTOR):
        why = f"{_named(c.BASELINE_DETECTOR)} is not among its `detectors`"
    mutes, gaps = set(glossary.monitored(night.mutes(farm.turbines[turbine]))), []
    has -= mutes
    if unheard := _components(mutes, glossary, but=has | judged):
        gaps.append(f"{', '.join(unheard)} not watched: every sensor is muted")
    if unscored := has - judged:
        # A component is named as a whole where none of its sensors is judged.
        whole = _components(unscored, glossary, but=judged)
        single = [glossary[s].label for s in glossary.ordered(unscored) if glossary[s].component not in whole]
        gaps.append(f"{', '.join([*whole, *single])} not watched: {why}")
    if silent := _components(had, glossary, but=has | judged | mutes):
        gaps.append(f"{', '.join(silent)} not watched: no temperature has values")
    if not (had or judged):
        is_known = quality.is_recorded[days, turbine].any()
        gaps.append(
            "no component has a temperature; map one in `columns`"
            if is_known
            else f"nothing is watched: {why}"
        )
    no_curve = troubles.why_skipped(farm.turbines[turbine], c.CURVE_DETECTOR)
    if no_curve and c.CURVE_DETECTOR in night.settings.voters and measures.SHORTFALL not in scored:
        gaps += [f"power not watched: no model ({no_curve})"] * (no_curve not in why)
    return _components(scored, glossary), gaps


def muted(night: Night, turbine: int) -> list[str]:
    farm = night.evidence
    return [
        f"{farm.glossary[name].label} muted{f' until {mute.until}' if mute.until else ''} ({mute.reason})"
        for name, mute in sorted(night.mutes(farm.turbines[turbine]).items())
    ]


def out_of_reach(night: Night, turbine: int) -> list[str]:
    """Return the faults of operation that this turbine's channels, log and neighbours cannot show."""
    farm = night.evidence
    recent = slice(max(night.window.stop - c.ONSET_DAYS, 0), night.window.stop)
    if (
        night.series.of_measure(measures.WIND) is None
        or np.isnan(farm.hours.daily["produced"][recent, turbine]).all()
    ):
        return [
            f"faults of power and lost energy (need {label_of(c.CURVE_DETECTOR)} to be trained, and to vote)"
        ]
    known = set(night.series.signals[night.days[-1, turbine] >= recent.start])
    lacking = [text for signal, text in _NEEDS.items() if signal not in known]
    has_air = np.isfinite(farm.quality.outdoor[night.window, turbine]).any()
    return lacking + ["icing and air density (need ambient_temp)"] * (not has_air)


def _named(detector: str) -> str:
    return f"{label_of(detector)} ({detector})"


def _components(signals: Iterable[str], glossary: Glossary, but: Iterable[str] = ()) -> list[str]:
    found, others = ({glossary[name].component or "" for name in names} for names in (signals, but))
    return sorted(found - others - {""})
