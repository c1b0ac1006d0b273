"""How well faults are named on unseen turbines of a synthetic fleet: python benchmarks/classifier.py.

Each farm in turn is held out, and its alarms are diagnosed by a classifier that learned from the other
farms' failure logs. Scores and alarms come from the product's detectors and rules, without Spark.
XGBoost joins the comparison if it is installed.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from rotorwatch.jobs.settings import Settings, load_settings
from rotorwatch.udfs.alarms.constants import OPERATING_DETECTORS
from rotorwatch.udfs.alarms.evidence.records import FarmRecords
from rotorwatch.udfs.alarms.judge import judge_nights
from rotorwatch.udfs.classification.classifier import Classifier, fit
from rotorwatch.udfs.classification.episodes import Episode, as_deviations, flagged_days
from rotorwatch.udfs.classification.features import matrix, pattern_columns, shares
from rotorwatch.udfs.classification.labels import UNKNOWN, alarm_periods, labelled_periods
from rotorwatch.udfs.classification.settings import ClassifierSettings
from rotorwatch.udfs.classification.training_set import Example, make_training_set
from rotorwatch.udfs.core.turbine import DAY
from rotorwatch.udfs.screening.flags import screen
from rotorwatch.udfs.screening.quality import daily_quality
from rotorwatch.udfs.simulation import Fleet, logged_events, signals, truth
from rotorwatch.udfs.tasks.settings import make_detector

SETTINGS = load_settings(["demo"])
GLOSSARY = SETTINGS.glossary
LACKING = [
    *("generator_bearing_2_temp", "generator_winding_3_temp", "nacelle_temp"),
    *(f"current_{phase}" for phase in "123"),
]
Predictor = Callable[[Episode], str]


@dataclass(frozen=True)
class Event:
    """A logged failure that had an alarm: its days on the alarm's first night, and on its last."""

    kind: str
    first: Episode
    last: Episode


@dataclass(frozen=True)
class Farm:
    examples: list[Example]
    events: list[Event]
    unwarned: list[str]
    false_alarms: list[Episode]


def farm_records(fleet: Fleet, farm_id: str, settings: Settings) -> FarmRecords:
    """Train every detector on the healthy first days, each turbine alone, and score the whole period."""
    members = [turbine for turbine in fleet.members() if turbine.farm_id == farm_id]
    scores, quality = [], []
    for turbine in members:
        screened = screen(
            signals(fleet, turbine), turbine, (fleet.start, fleet.end), logged_events(fleet, [turbine])
        )
        quality.append(daily_quality(screened).assign(turbine_id=turbine.turbine_id))
        history = screened.data.between(None, fleet.day(fleet.healthy_days))
        for name in ("csem", "cascaded_sae", "combination", "limits", *OPERATING_DETECTORS):
            detector = make_detector(name, settings)
            model = detector.fit(history)
            if detector.uses_peers:
                model = detector.combine(model, [], history)
            rows = detector.score(model, screened.data)
            scores.append(rows.assign(detector=name, turbine_id=turbine.turbine_id))
    ids = [turbine.turbine_id for turbine in members]
    neighbours = {me: [other for other in ids if other != me] for me in ids}
    events = logged_events(fleet, members)
    scored = pd.concat(scores)
    profiles = scored.dropna(subset="profile")
    return FarmRecords(farm_id, scored, pd.concat(quality), events, neighbours=neighbours, profiles=profiles)


def monitor(fleet: Fleet, records: FarmRecords) -> Farm:
    """Raise the farm's alarms night by night, and pair each logged failure with its first alarm."""
    nights = pd.date_range(fleet.day(fleet.healthy_days), fleet.end)
    judgement = judge_nights(records, [], nights, SETTINGS.alarms, GLOSSARY)
    alarms = pd.DataFrame([vars(case) for case in judgement.cases if case.kind == "alarm"])
    alarms = alarms.assign(farm_id=records.farm_id, cleared_at=pd.to_datetime(alarms["cleared_at"], utc=True))

    judged = pd.concat([judgement.deviations, as_deviations(judgement.operating_deviations)])

    def episode(period: Any, end: pd.Timestamp) -> Episode:
        scores, deviations = (
            rows[(rows["turbine_id"] == period.turbine_id) & rows["day"].between(period.start, end - DAY)]
            for rows in (records.scores, judged)
        )
        voters, most = SETTINGS.alarms.voters, SETTINGS.classifier.days
        return flagged_days(period.component, scores, deviations, voters, GLOSSARY, most)

    no_feedback = alarms.assign(verdict=None, fault_class=None, effective_at=alarms["raised_at"]).iloc[:0]
    labels = labelled_periods(records.events, no_feedback, SETTINGS.classifier)
    farm = Farm([(p.fault_class, episode(p, p.end)) for p in labels.itertuples()], [], [], [])
    periods = alarm_periods(alarms, records.events, fleet.end).assign(is_true=False)
    for fault in truth(fleet).query("farm_id == @records.farm_id").itertuples():
        own = (periods["turbine_id"] == fault.turbine_id) & (periods["component"] == fault.component)
        periods["is_true"] |= own & periods["raised_at"].between(fault.onset_at, fault.ended_at)
        timely = periods[own & periods["raised_at"].between(fault.onset_at, fault.failure_at)]
        if fault.is_logged and timely.empty:
            farm.unwarned.append(fault.kind)
        elif fault.is_logged:
            alarm = next(timely.itertuples())
            ends = alarm.raised_at, min(alarm.end, fault.failure_at.floor("D"))
            farm.events.append(Event(fault.kind, *(episode(alarm, end) for end in ends)))
    farm.false_alarms.extend(episode(p, p.end) for p in periods[~periods["is_true"]].itertuples())
    return farm


def product(settings: ClassifierSettings) -> Callable[[list[Example]], Predictor]:
    def train(examples: list[Example]) -> Predictor:
        classifier = Classifier(fit(examples, settings, GLOSSARY, 0), settings, GLOSSARY)
        return lambda episode: classifier.diagnose(episode).fault_class

    return train


def rival(make: Callable[[], Any]) -> Callable[[list[Example]], Predictor]:
    """Give a library's classifier the product's rows and weights. Its days vote, and it always answers."""

    def train(examples: list[Example]) -> Predictor:
        training_set = make_training_set(
            [example for example in examples if len(example[1])], "pattern", GLOSSARY, 0
        )
        model = make()
        fill = np.nan_to_num if isinstance(model, SVC) else np.asarray
        model.fit(fill(training_set.x), training_set.y, sample_weight=training_set.weights)

        def predict(episode: Episode) -> str:
            x = matrix(pattern_columns(shares(episode, GLOSSARY), GLOSSARY), episode, training_set.features)
            votes = np.bincount(model.predict(fill(x)), episode.size, len(training_set.classes) + 1)
            return training_set.classes[votes[:-1].argmax()]

        return predict

    return train


def contenders() -> Iterator[tuple[str, Callable[[list[Example]], Predictor]]]:
    def changed(**changes: Any) -> Callable[[list[Example]], Predictor]:
        return product(SETTINGS.classifier.model_copy(update=changes))

    always = {"min_confidence": 0, "max_distance": None}
    yield "rotorwatch, defaults", changed()
    yield "LightGBM, one trial, no limits", changed(trials=1, **always)
    yield "The same on measured levels", changed(trials=1, inputs="levels", **always)
    yield "SVM", rival(SVC)
    yield "Decision tree", rival(lambda: DecisionTreeClassifier(random_state=0))
    yield "Random forest", rival(lambda: RandomForestClassifier(random_state=0))
    if find_spec("xgboost"):
        from xgboost import XGBClassifier

        yield "XGBoost", rival(lambda: XGBClassifier(n_jobs=1, random_state=0))


def with_fewer_sensors(episode: Episode) -> Episode:
    deviations, levels = (
        f.drop(columns=LACKING, errors="ignore") for f in (episode.deviations, episode.levels)
    )
    return replace(episode, deviations=deviations, levels=levels)


def others_examples(farms: list[Farm], held_out: Farm) -> list[Example]:
    return [example for farm in farms if farm is not held_out for example in farm.examples]


def compare(farms: list[Farm]) -> None:
    """Print macro F1 by event. `unknown` counts as a miss."""
    kinds = [event.kind for farm in farms for event in farm.events]
    views: dict[str, Callable[[Event], Episode]] = {
        "last night": lambda event: event.last,
        "first night": lambda event: event.first,
        "fewer sensors": lambda event: with_fewer_sensors(event.last),
    }
    print(f"\n{'Macro F1 (wrong, unknown)':32}{''.join(f'{view:>18}' for view in views)}  training CPU s")
    for name, train in contenders():
        started = time.process_time()
        predictors = [train(others_examples(farms, farm)) for farm in farms]
        seconds, cells = (time.process_time() - started) / len(farms), []
        for view in views.values():
            said = [say(view(e)) for say, farm in zip(predictors, farms, strict=True) for e in farm.events]
            score = f1_score(kinds, said, labels=sorted(set(kinds)), average="macro", zero_division=0)
            wrong = sum(answer not in (kind, UNKNOWN) for kind, answer in zip(kinds, said, strict=True))
            cells.append(f"{score:.3f} ({wrong}, {said.count(UNKNOWN)})")
        print(f"{name:32}{''.join(f'{cell:>18}' for cell in cells)}{seconds:16.2f}")


def strangers(farms: list[Farm]) -> None:
    """Print how often `unknown` is said of what has no right class. One trial keeps this short."""
    train = product(SETTINGS.classifier.model_copy(update={"trials": 1}))
    examples, events = (
        [e for farm in farms for e in farm.examples],
        [e for farm in farms for e in farm.events],
    )
    component = {event.kind: event.last.component for event in events}
    said = []
    for kind in sorted(k for k in component if Counter(component.values())[component[k]] > 1):
        say = train([example for example in examples if example[0] != kind])
        said += [say(event.last) for event in events if event.kind == kind]
    print(f"\nA kind left out, whose component has others: {said.count(UNKNOWN)} of {len(said)} unknown")
    say = train(examples)
    said = [say(episode) for farm in farms for episode in farm.false_alarms]
    print(f"False alarms, with none marked so: {said.count(UNKNOWN)} of {len(said)} unknown")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="seed of the simulated fleet")
    fleet = Fleet(turbines=30, farms=3, days=240, faults_per_year=6, seed=parser.parse_args().seed)
    farms = [monitor(fleet, farm_records(fleet, farm_id, SETTINGS)) for farm_id in fleet.farm_sizes]
    print(f"Synthetic data: {fleet.turbines} turbines in {fleet.farms} farms, {fleet.days} days")
    warned = [event.kind for farm in farms for event in farm.events]
    unwarned = [kind for farm in farms for kind in farm.unwarned]
    for title, kinds in (("with an alarm", warned), ("with none, and so no diagnosis", unwarned)):
        listed = ", ".join(f"{kind} {count}" for kind, count in sorted(Counter(kinds).items()))
        print(f"{len(kinds)} failures {title}: {listed}")
    compare(farms)
    strangers(farms)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
