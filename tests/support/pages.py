"""Reports made without Spark, from a story of one farm's residuals."""

import json
import re

import pandas as pd

from rotorwatch.jobs.report.backtest_page import backtest_page
from rotorwatch.jobs.report.farm import Days
from rotorwatch.jobs.report.fleet_page import fleet_entries, fleet_page
from rotorwatch.jobs.report.folder import INDEX, PAGES, page_name, replacing
from rotorwatch.jobs.report.reading import DAILY_COLUMNS
from rotorwatch.jobs.report.rendering import Edition, copy_assets, write_text
from rotorwatch.jobs.report.turbine_page import farm_pages
from rotorwatch.udfs.alarms.evaluation import evaluate, match_incidents
from rotorwatch.udfs.alarms.operation.energy import CAUSES
from rotorwatch.udfs.core.channels import ChannelSettings

from .fleet import day
from .residuals import GEARBOX, WINDINGS, Story

# Text with everything that HTML, Plotly, JSON and templates give a meaning to.
ODD = """</script><b id="odd">&amp; 'a' {{7*7}} %{x} \\ 风</b>"""
FARM, NIGHT = f"../{ODD}", day(130)
CHANNELS = {"gearbox_oil_temp": ChannelSettings(label=ODD)}
EDITION = Edition(100, CHANNELS)


def farm_frames():
    """A's gearbox runs 12 K hot from day 100. B's generator ran hot and failed. C's failed unwarned."""
    story = Story(["A", "B", "C", ODD], days=130).heat("A", GEARBOX, 12, 100, ramp=10)
    story.heat("B", WINDINGS, 8, 70, 90, ramp=5).log("B", "generator", "failure", 90)
    story.log("C", "hydraulics", "failure", 80).silence([ODD], 126)
    records, judged = story.records(), story.judge(first=55)
    level = 50 + 2 * records.scores["turbine_id"].map(story.turbines.index)
    ranks = story.measure({("C", GEARBOX[1]): 7}).judge(first=130).peer_ranks
    health = judged.turbine_health.query("day == day.max()")
    cases = judged.case_history.drop_duplicates("case_id", keep="last")
    cases = cases.assign(days_open=(cases["as_of"] - cases["raised_at"]).dt.days, as_of=NIGHT)
    said = dict.fromkeys(["fault_class", "drivers", "confirmed_class", "remark", "author", "remark_by"], ODD)
    said |= dict.fromkeys(["assignee", "work_order"], ODD) | dict.fromkeys(["due_on", "woke"])
    said |= {"state": "in_hand", "is_overdue": False}
    comment = {"step": 1, "action_id": "1", "action": "comment", "status": "stands", "recorded_at": NIGHT}
    comment |= dict.fromkeys(["value", "day", "refusal"]) | dict.fromkeys(["remark", "author", "source"], ODD)
    lost = dict.fromkeys(CAUSES, 0.0) | {"stop": 1.04, "icing": 1.04, "derating": 1.04, "unknown": 9.0}
    pairs = pd.DataFrame(
        [(me, other, n) for me, near in records.neighbours.items() for n, other in enumerate(near, 1)],
        columns=["turbine_id", "neighbour_id", "neighbour_rank"],
    )
    tss = pd.DataFrame({"variable": ["wind_speed", "power", "gearbox_oil_temp"], "tss": [0.9, 0.8, 0.7]})
    model = {"turbine_id": "A", "detector": "snapshot", "signal": None, "trained_at": None}
    of_a = {
        "turbine_id": "A",
        **dict.fromkeys(["case_id", "alarm_id"], cases.query("turbine_id == 'A'")["case_id"].item()),
    }
    earlier = {
        "rank": 1,
        "raised_at": day(20),
        "outcome": "failed",
        "days_to_failure": 18,
        "repair_verdict": "cured",
    }
    earlier |= dict.fromkeys(
        ["earlier_farm_id", "earlier_turbine_id", "alike_in", "log_remark", "remark"], ODD
    )
    votes = judged.evidence.query("has_vote and turbine_id == 'C' and ratio.notna()")
    frames = {
        "similar_cases": pd.DataFrame([of_a | earlier]),
        "inspections": pd.DataFrame([of_a | {"step": 1, "title": ODD, "instruction": ODD}]),
        "case_actions": pd.DataFrame([of_a | comment]),
        "losses": pd.DataFrame(
            [lost | {"turbine_id": "A", "produced": 500, "worth": 156, "currency": "EUR"}]
        ),
        "peer_ranks": ranks,
        "repairs": judged.repairs,
        "closest_tests": votes.assign(size=votes["drift"], threshold=votes["drift_limit"]),
        "fleet_health": health.assign(
            rank=health["turbine_id"].map({"A": 1, ODD: 2, "B": 3, "C": 4}),
            as_of=NIGHT,
            days_without_data=(health["day"] - health["last_data_day"]).dt.days,
        ),
        "cases": cases.assign(
            **said, confidence=0.87, diagnosis_reason=None, verdict="confirmed", feedback_at=NIGHT
        ),
        "scores": records.scores.assign(
            expected=level, actual=level + records.scores["residual"], score=0.0, threshold=1.0
        ),
        "deviations": judged.deviations,
        "operating_deviations": judged.operating_deviations,
        "energy": judged.energy,
        "profiles": pd.DataFrame(columns=["turbine_id", "day", "profile"]),
        "data_quality": records.data_quality,
        "events": records.events.assign(remark=ODD, fault_class=None),
        "model_quality": pd.DataFrame([model | {"status": "skipped", "reason": ODD}]),
        "similarity": pairs.assign(gamma=0.64, variable_set=GEARBOX[0], variables=",".join(tss["variable"])),
        "similarity_variables": pairs.merge(tss, "cross"),
        "turbine_settings": pd.DataFrame(
            [
                {
                    "turbine_id": "B",
                    "setting": "reporting.time_zone",
                    "value": '"+05:30"',
                    "level": "farm",
                    "source": ODD,
                }
            ]
        ),
    }
    return {name: frame.assign(farm_id=FARM) for name, frame in frames.items()}


def pages_of(frames, edition=EDITION):
    daily = {
        name: frames[name].reindex(columns=["turbine_id", "day", *columns.split(", ")])
        for name, columns in DAILY_COLUMNS.items()
    }
    others = {name: rows for name, rows in frames.items() if name not in daily}
    return dict(farm_pages(others, Days(frames | daily, NIGHT, edition.days), edition))


def fleet_parts(frames, changes=()):
    """Return what the fleet's page is made from. The farm has a fifth turbine, and a shift."""
    silence = {"turbine_id": ODD, "kind": "turbine", "change": "went_silent", "detail": ODD}
    shift = {"farm_id": FARM, "kind": "farm_shift", "case_id": "shift", "raised_at": NIGHT, "evidence": ODD}
    concerns = frames["fleet_health"][["turbine_id", "component"]].dropna()
    news = pd.DataFrame([*changes, silence], columns=[*silence, "component", "case_id"])
    return frames | {
        "farms": pd.DataFrame({"farm_id": [FARM], "as_of": NIGHT, "turbines": 5}),
        "new_since_yesterday": news.assign(farm_id=FARM),
        "cases": pd.DataFrame([*frames["cases"].to_dict("records"), shift]).reindex(
            columns=frames["cases"].columns
        ),
        "trends": frames["deviations"].merge(concerns).drop(columns="component"),
    }


def ranking(parts, edition=EDITION):
    return "".join(fleet_page(fleet_entries(parts), parts, edition))


def write_live_report(frames, folder, changes=()):
    with replacing(folder) as draft:
        for name, page in pages_of(frames).items():
            (draft / PAGES / page_name(FARM, name)).write_text(page, "utf-8")
        (draft / INDEX).write_text(ranking(fleet_parts(frames, changes)), "utf-8")
        copy_assets(draft)


def write_backtest_report(frames, folder):
    """Write all three kinds of page."""
    edition, period = Edition(100, CHANNELS, is_backtest=True), (day(55), NIGHT)
    alarms, failures = frames["cases"].rename(columns={"case_id": "alarm_id"}), frames["events"]
    results = evaluate(alarms, failures, period, 300) | {
        "detector": "combined",
        "sensitivity": 1.0,
        "currency": ODD,
    }
    results |= {"first_night": period[0], "last_night": period[1], "turbine_years": 0.82}
    incidents, pages = match_incidents(alarms, failures, *period), pages_of(frames, edition)
    paged = {(FARM, name) for name in pages}
    with replacing(folder) as draft:
        for name, page in pages.items():
            (draft / PAGES / page_name(FARM, name)).write_text(page, "utf-8")
        (draft / edition.fleet_page).write_text(ranking(fleet_parts(frames), edition), "utf-8")
        write_text(
            draft / INDEX, backtest_page(pd.DataFrame([results]), incidents, alarms, failures, paged, edition)
        )
        copy_assets(draft)


def figures(page):
    return [
        json.loads(text) for text in re.findall(r'(?s)<script type="application/json">(.*?)</script>', page)
    ]


def series(figure, name):
    """Return the first daily trace of this name, by day."""
    trace = next(trace for trace in figure["data"] if trace.get("name") == name)
    return pd.Series(trace["y"], pd.date_range(trace["x0"], periods=len(trace["y"]), tz="UTC"), float)
