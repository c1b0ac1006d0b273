"""Whether one repair worked: its signal before and after, against the normal from before the fault."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...core import measures, robust
from ...core.arrays import FloatArray, IntArray
from ...core.channels import unit_suffix
from .. import constants as c
from ..cases import Case
from ..decision.night import Night
from ..evidence.peers import peer_levels

TOO_EARLY, CURED, PARTLY, NOT_CURED, WORSE = "too_early", "cured", "partly", "not_cured", "worse"
UNCURED = (PARTLY, NOT_CURED, WORSE)
_SAID = {CURED: "cured", PARTLY: "partly cured", NOT_CURED: "not cured", WORSE: "worse"}


@dataclass
class Repair:
    """A row of `repairs`."""

    turbine_id: str
    component: str | None
    kind: str
    started_at: pd.Timestamp
    ended_at: pd.Timestamp
    remark: str | None = None
    alarm_id: str | None = None
    verdict: str | None = None
    is_final: bool = True
    days_after: int | None = None
    signal: str | None = None
    unit: str | None = None
    deviation_before: float | None = None
    deviation_after: float | None = None
    threshold: float | None = None
    peers_before: float | None = None
    peers_after: float | None = None
    regained_mwh: float | None = None
    regained_mwh_low: float | None = None
    regained_mwh_high: float | None = None
    evidence: str = ""
    as_of: pd.Timestamp | None = None

    @property
    def part(self) -> tuple[str, str | None]:
        return self.turbine_id, self.component

    @property
    def key(self) -> tuple[object, ...]:
        return *self.part, self.started_at, self.ended_at

    @property
    def exceeds_alarm_limit(self) -> bool:
        """Whether what it has left is more than any alarm needs. The mean of fewer days strays further.

        By our rule, an uncured repair does so when |deviation after| > threshold × max(DRIFT_DAYS / days
        after, 1) ^ SCATTER_EXPONENT. Both sides are in the signal's unit.
        """
        wider = max(c.DRIFT_DAYS / (self.days_after or 1), 1) ** c.SCATTER_EXPONENT
        return self.verdict in UNCURED and abs(self.deviation_after or 0) > wider * (self.threshold or np.inf)


def verdict_of(before: float, after: float, threshold: float) -> str | None:
    """Return the verdict on a deviation, or None if there was none to cure and there is none now.

    All three arguments are in the signal's unit. An alarm would clear by itself under q = CLEARING_RATIO ×
    threshold, so that much counts as nothing. If `before` is at most q, the verdict is `worse` above the
    threshold and otherwise None. If it is more, the first of our rules that holds decides:

        cured      after <= max(CURED_SHARE × before, min(q, (before - q) / 2))
        partly     after <= (1 - CURED_SHARE) × before
        not_cured  after <= (1 + CURED_SHARE) × before + q
        worse      otherwise
    """
    quiet = c.CLEARING_RATIO * threshold
    if before <= quiet:
        return WORSE if after > threshold else None
    if after <= max(c.CURED_SHARE * before, min(quiet, before / 2 - quiet / 2)):
        return CURED
    if after <= (1 - c.CURED_SHARE) * before:
        return PARTLY
    return WORSE if after > (1 + c.CURED_SHARE) * before + quiet else NOT_CURED


class _Days(NamedTuple):
    """Places in the evidence: the fault's `onset`, and the turbine's producing days on either side."""

    turbine: int
    onset: int
    before: IntArray
    after: IntArray

    def of(self, values: FloatArray) -> "_Days":
        """Return the days that judge a series. One that needs wind may take longer to be scored at all."""
        is_scored = np.isfinite(values)
        needed = np.searchsorted(is_scored[self.after].cumsum(), c.REPAIR_SCORED_DAYS) + 1
        before = self.before[is_scored[self.before]][-c.REPAIR_VERDICT_DAYS :]
        return self._replace(before=before, after=self.after[: max(c.REPAIR_FINAL_DAYS, needed)])


def judge_repair(night: Night, job: Repair, earlier: Case | None, following: pd.Timestamp | None) -> None:
    """Fill in a job's figures as this night sees them. `following` is when the part's next job began.

    The series that showed the fault is averaged over up to `REPAIR_VERDICT_DAYS` scored days before the work,
    and over the producing days after it. Both means are in the signal's unit, less its normal from before the
    fault, and `verdict_of` compares them. A fault that the model took for normal is measured against the
    turbine's peers.
    """
    farm, job.as_of = night.evidence, night.as_of
    job.alarm_id = earlier.case_id if earlier and earlier.kind == "alarm" else None
    days = _days(night, job, earlier, following)
    place = _indicator_series(night, job, days, earlier) if job.component else None
    if place is None:
        why = "no signal of it was scored before" if job.component else "it names no component"
        job.evidence = f"cannot be judged: {why}"
        return
    series, values = farm.series[place], night.reference.values[:, days.turbine, place]
    if farm.series.is_shared[place]:
        values = farm.leave_one_out(place, days.turbine)[: len(values)]
    days = days.of(values := _deviations(night, job, days, place, values))
    if series.signal == measures.DERATING:
        # Its hours stay as many when the ceiling is raised, so each counts by its depth against those before.
        depth = 1 - farm.ceilings.level[: len(values), days.turbine]
        values = values * np.nan_to_num(depth / robust.median(depth[days.before]), nan=1)
    job.signal, job.unit, job.days_after = series.signal, farm.unit_of(series), len(days.after)
    job.threshold = _rounded(night.limit_without_repair[days.turbine, place])
    job.deviation_before, job.deviation_after = (_rounded(robust.mean(values[d])) for d in days[2:])
    job.peers_before, job.peers_after = _against_peers(night, series.signal, days)
    figures, against = (job.deviation_before, job.deviation_after, job.threshold), "over expected"
    is_unseen = abs(job.deviation_before or 0) <= c.CLEARING_RATIO * (job.threshold or 0)
    if earlier and earlier.is_peer_outlier and is_unseen and job.peers_before is not None:
        # The model took this fault for normal.
        floor = farm.peers.rankings[_ranked_as(series.signal)].floor
        figures, against = (job.peers_before, job.peers_after, floor), "over its peers"
    elif series.view == "siblings":
        against = "over its sibling sensors"
    elif measures.kind_of(series.signal):
        against = "over its normal"
    when = {c.HIGH_LOAD: " at high load", c.PEAK: " in bursts"}.get(series.measure, "")
    is_seen = (
        np.isfinite(values[days.after]).sum() >= c.REPAIR_SCORED_DAYS
        and len(days.after) >= c.REPAIR_VERDICT_DAYS
    )
    job.is_final = following is not None or len(days.after) >= (
        c.REPAIR_FINAL_DAYS if is_seen else c.REPAIR_LONGEST_DAYS
    )
    unit = unit_suffix(job.unit)
    before, after, threshold = (figure or 0 for figure in figures)
    text = f"{farm.glossary[series.signal].label} was {before:+z.1f}{unit} {against}{when} before"
    if not is_seen or figures[1] is None:
        job.verdict = None if job.is_final else TOO_EARLY
        job.evidence = f"{_why_unjudged(job, following)}: {text}"
        return
    was, now = (abs(size) if series.kind.two_sided else size for size in (before, after))
    # With no case to vouch for it, the largest of many series must pass the whole threshold.
    is_fault = earlier is not None or max(was, now) > threshold
    job.verdict = verdict_of(was, now, threshold or np.inf) if is_fault else None
    said = _SAID[job.verdict] + " so far" * (not job.is_final) if job.verdict else "no fault showed"
    job.evidence = (
        f"{said}: {text}, and {after:+z.1f}{unit} in {job.days_after} producing days after, "
        f"with a threshold of {threshold:.1f}{unit}"
    )
    if job.component == "rotor" and job.verdict:
        _add_energy(night, job, days)


def _why_unjudged(job: Repair, following: pd.Timestamp | None) -> str:
    if job.is_final:
        why = "other work followed too soon" if following else "it was not scored since"
        return f"cannot be judged, as {why}"
    if (job.days_after or 0) < c.REPAIR_VERDICT_DAYS:
        return f"too early to judge, with {job.days_after} of {c.REPAIR_VERDICT_DAYS} producing days"
    return "too early to judge, as too few days have had the wind that shows it"


def _days(night: Night, job: Repair, earlier: Case | None, following: pd.Timestamp | None) -> _Days:
    farm, turbine = night.evidence, night.evidence.position[job.turbine_id]
    start, end = farm.day_of(job.started_at), farm.day_of(following or night.as_of)
    producing = np.flatnonzero(farm.quality.is_producing[:, turbine])
    producing = producing[producing >= night.window.start]
    onset = start - c.STEP_DAYS
    if earlier and earlier.began_at and not earlier.is_peer_outlier:
        onset = min(farm.day_of(earlier.began_at), start - 1)
    before = producing[(producing >= onset) & (producing < start)]
    after = producing[(producing > farm.day_of(job.ended_at)) & (producing < end)][: c.REPAIR_LONGEST_DAYS]
    return _Days(turbine, onset, before, after)


def _deviations(night: Night, job: Repair, days: _Days, place: int, values: FloatArray) -> FloatArray:
    """Return a series' days less the median of its healthy ones before the fault, since its last renewal."""
    reference, farm = night.reference, night.evidence
    healthy = np.flatnonzero(reference.healthy[: max(days.onset, 0), days.turbine, place])
    healthy = healthy[np.isfinite(values[healthy])]
    scopes = (*job.part, None), (*job.part, farm.series.signals[place])
    renewed = [row.since for row in night.renewals if row.scope in scopes and row.since <= job.started_at]
    if (
        len(latest := healthy[healthy >= farm.day_of(max(renewed, default=farm.days[0]))])
        >= c.FEWEST_HEALTHY_DAYS
    ):
        healthy = latest
    return values.astype(float) - (np.median(values[healthy]) if len(healthy) >= c.FEWEST_HEALTHY_DAYS else 0)


def _indicator_series(night: Night, job: Repair, days: _Days, earlier: Case | None) -> int | None:
    """Return the series that showed the fault most steadily: of the earlier case's signal, if it can."""
    series, limits, best = night.series, night.limit_without_repair[days.turbine], {}
    tested = (series.components == job.component) & series.votes & ~series.is_fixed & np.isfinite(limits)
    for place in np.flatnonzero(tested).tolist():
        values = _deviations(night, job, days, place, night.reference.values[:, days.turbine, place])
        before, after = values[days.of(values).before], days.after[: c.REPAIR_FINAL_DAYS]
        if not len(before):
            continue
        size = abs(before.mean()) if series.is_two_sided[place] else before.mean()
        shows = size > c.CLEARING_RATIO * limits[place]
        best[place] = (
            shows,
            earlier is not None
            and (shows != earlier.is_peer_outlier)
            and series.signals[place] == earlier.signal,
            len(after) < c.REPAIR_VERDICT_DAYS or np.isfinite(values[after]).sum() >= c.REPAIR_SCORED_DAYS,
            # A sound new part may well sit differently beside its siblings.
            series[place].view != "siblings" and not series.is_secondary_detector[place],
            size
            / np.hypot(limits[place], c.SIGNIFICANT_SIGMAS * before.std())
            * min(len(before), c.REPAIR_SCORED_DAYS),
        )
    return max(best, key=best.__getitem__, default=None)


def _ranked_as(signal: str) -> str:
    return measures.SHORTFALL if signal == measures.NEIGHBOUR_SHORTFALL else signal


def _against_peers(night: Night, signal: str, days: _Days) -> tuple[float | None, float | None]:
    peers, last = night.evidence.peers, int(max([*days.before, *days.after]))
    signal = _ranked_as(signal)
    if (group := peers.group_of(days.turbine)) is None or signal not in peers.rankings:
        return None, None
    first = max(min(days.onset, int(days.before[0])) - c.STEP_DAYS, night.window.start)
    excess, own = peers.excess(signal, slice(first, last + 1), group), list(group).index(days.turbine)
    before, after = (robust.mean(excess[d - first]) for d in days[2:])
    return _over_others(before, own), _over_others(after, own)


def _over_others(levels: FloatArray, own: int) -> float | None:
    return _rounded(levels[own] - robust.median(peer_levels(levels)[:, own]))


def _add_energy(night: Night, job: Repair, days: _Days) -> None:
    """Add the energy that a repair of the rotor has regained, if both sides have enough days."""
    losses, last = night.evidence.losses, night.evidence.day_of(job.started_at) - 1
    spells = np.arange(max(days.onset, last + 1 - c.STEP_DAYS, night.window.start), last + 1), days.after
    lost, made = losses.running_loss[:, days.turbine], losses.produced[:, days.turbine]
    before, after = (spell[(made[spell] > 0) & np.isfinite(lost[spell])] for spell in spells)
    if min(len(before), len(after)) < c.REPAIR_SCORED_DAYS:
        return
    regained, error = regained_energy(lost, made + lost, before, after)
    job.regained_mwh, job.regained_mwh_low, job.regained_mwh_high = (
        round(float(regained + n * error), 1) for n in (0, -1, 1)
    )
    job.evidence += (
        f"; {job.regained_mwh:z.1f} MWh regained in them "
        f"({job.regained_mwh_low:z.1f} to {job.regained_mwh_high:z.1f})"
    )


def regained_energy(
    lost: FloatArray, possible: FloatArray, before: IntArray, after: IntArray
) -> tuple[float, float]:
    """Return the energy that a repair regained, and the half-width of its 95% interval, in MWh.

    `lost` and `possible` are each day's energy in MWh, and `before` and `after` index the days on either
    side. With r = sum(lost) / sum(possible) over a side's days, this is the ratio estimator:

        regained = (r_before - r_after) × sum(possible after)

    The interval is Student's t on the variance of each day's `lost - r × possible`. So it includes how a
    day's wind changes the share that the day loses.
    """
    shares = [lost[days].sum() / possible[days].sum() for days in (before, after)]
    scatter = [
        np.var(lost[d] - s * possible[d], ddof=1) for d, s in zip((before, after), shares, strict=True)
    ]
    scale = possible[after].sum() / possible[before].sum()
    variance = scatter[0] * (len(before) * scale**2 + len(after)) + scatter[1] * len(after)
    error = stdtrit(min(len(before), len(after)) - 1, 0.975) * np.sqrt(variance)
    return (shares[0] - shares[1]) * possible[after].sum(), error


def _rounded(value: float | FloatArray) -> float | None:
    return round(float(value), 2) if np.isfinite(value) else None
