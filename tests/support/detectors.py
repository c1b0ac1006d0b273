"""Small, quickly trained detectors, and the steps that the nightly job takes with one."""

from dataclasses import replace

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.detectors import detector_class

BRIEF = (
    "csem.hidden=16",
    "csem.updates=120",
    "combination.rows=600",
    "combination.svm_rows=200",
    "combination.iterations=30",
    "selected_inputs.rows=800",
    "selected_inputs.iterations=40",
)


def detector(name, *overrides, configs=()):
    """Overrides are `key=value` in the detector's own section."""
    settings = load_settings(configs, [*(() if configs else BRIEF), *(f"{name}.{o}" for o in overrides)])
    return detector_class(name)(getattr(settings, name), settings.training)


def train(method, history, peers=()):
    model = method.fit(history)
    return method.combine(model, peers, history) if method.uses_peers else model


def changed(data, **channels):
    """Return the data with channels replaced, as `DataFrame.assign` takes them."""
    return replace(data, frame=data.frame.assign(**channels))


def of(scores, signal):
    return scores[scores["signal"] == signal].set_index("day")
