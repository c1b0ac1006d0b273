"""What is being watched on a turbine, what is not, and how cautiously."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...core import measures
from ...core.channels import Glossary
from ...core.turbine import DAY
from .. import constants as c
from ..findings import Findings
from ..inputs.records import FarmRecords
from ..night import Night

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
                self._failed[row.turbine_id].append(f"{row.detector} failed in training: {row.reason}")
            elif row.status == "skipped":
                self._skipped[row.turbine_id, row.detector] = row.reason
        self._crashed: dict[tuple[str, pd.Timestamp], list[str]] = defaultdict(list)
        for row in records.scores[records.scores["score"].isna()].sort_values("detector").itertuples():
            self._crashed[row.turbine_id, row.day].append(f"{row.detector} failed in scoring: {row.note}")

    def errors(self, night: Night, turbine: int) -> list[str]:
        """Return those of the latest training, and of scoring the latest day with production."""
        farm, name = night.farm, night.farm.turbines[turbine]
        produced = farm.quality.usable[night.window, turbine][-c.RECENT_DAYS :] > 0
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
    farm, glossary, quality = night.farm, night.farm.glossary, night.farm.quality
    days = (
        night.window.start + np.flatnonzero(quality.is_producing[night.window, turbine])[-c.UNWATCHED_DAYS :]
    )
    with_scores = (
        farm.series[n] for n in np.flatnonzero(np.isfinite(farm.scored[days, turbine]).any(axis=0))
    )
    heard = set(night.settings.voters)
    if c.BASELINE_DETECTOR in heard:
        # A second opinion has one slow test, and cannot stand in for the estimate.
        heard -= {farm.series[n].detector for n in farm.second_opinions}
    scored = {series.signal for series in with_scores if series.detector in heard}
    had, has = (
        set(glossary.monitored(quality.thermometers_of(turbine, when))) for when in (night.window, days)
    )
    judged, why = set(glossary.monitored(scored)), troubles.why_unscored(farm.turbines[turbine])
    gaps = []
    if unscored := has - judged:
        # A component is named as a whole where none of its sensors is judged.
        whole = _components(unscored, glossary, but=judged)
        single = [glossary[s].label for s in glossary.ordered(unscored) if glossary[s].component not in whole]
        gaps.append(f"{', '.join([*whole, *single])} not watched: {why}")
    if silent := _components(had, glossary, but=has | judged):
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


def out_of_reach(night: Night, turbine: int) -> list[str]:
    """Return the faults of operation that this turbine's channels, log and neighbours cannot show."""
    farm = night.farm
    profiled = farm.operation.recent(farm.operation.hours.daily["produced"], night.as_of)[:, turbine]
    if farm.place_of(measures.WIND) is None or np.isnan(profiled).all():
        return [f"faults of power and lost energy (need {c.CURVE_DETECTOR} to be trained, and to vote)"]
    has_values = np.isfinite(night.reference.values[-c.RECENT_DAYS :, turbine, farm.measures]).any(axis=0)
    known = {farm.series[column].signal for column in farm.measures[has_values]}
    lacking = [text for signal, text in _NEEDS.items() if signal not in known]
    has_air = np.isfinite(farm.quality.outdoor[night.window, turbine]).any()
    return lacking + ["icing and air density (need ambient_temp)"] * (not has_air)


def _components(signals: Iterable[str], glossary: Glossary, but: Iterable[str] = ()) -> list[str]:
    found, others = ({glossary[name].component or "" for name in names} for names in (signals, but))
    return sorted(found - others - {""})


def caution(night: Night, findings: Findings, turbine: int) -> tuple[float | None, str | None]:
    """Return how much wider than usual the least sure signal's threshold is, and why if that matters."""
    farm, reference, weeks = night.farm, night.reference, findings.weeks
    if weeks is None:
        return None, None
    is_judged = np.isfinite(reference.values[-c.QUIET_DAYS :, turbine, weeks.columns]).any(axis=0)
    if not len(judged := np.flatnonzero(is_judged & farm.components[weeks.columns].astype(bool))):
        return None, None
    signal = judged[weeks.widening[turbine, judged].argmax()]
    factor = round(float(weeks.widening[turbine, signal]), 2)
    if factor < c.CAUTIOUS:
        return factor, None
    if reference.relearning[turbine, signal] > 0:
        return factor, f"while the new normal of the {farm.components[signal]} is learned"
    if reference.is_blind[turbine]:
        return factor, "for lack of an outdoor temperature and of neighbours"
    if reference.shortfall[turbine, signal] > 0.25:
        return factor, f"with {reference.history_days[turbine, signal]} days of history"
    return factor, "in weather or load not seen in training"
