"""All settings, and how presets, YAML files and `--set` are read into them."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from .. import conf
from ..udfs.classification.settings import ClassifierSettings
from ..udfs.core.errors import InputError
from ..udfs.core.settings import SettingsGroup
from ..udfs.reading.settings import ReadingSettings
from ..udfs.tasks.settings import MonitoringSettings


class SparkSettings(SettingsGroup):
    master: str | None = Field(None, description="A cluster's address. Unset: this machine's cores.")
    jars: list[str] = Field([], description="Local Delta jars, or folders of them; nothing is fetched.")
    repository: str | None = Field(None, description="A Maven repository to use in place of the public one.")
    driver_memory: str = Field("3g", description="Heap of a Spark that rotorwatch starts.")
    class_archive: bool = Field(True, description="Keep 200 MB of classes in the cache, to start sooner.")
    conf: dict[str, Any] = Field({}, description="Further Spark properties; these win.")


class StorageSettings(SettingsGroup):
    lock_wait_minutes: float = Field(120, ge=0, description="How long a run waits for another to finish.")
    lease_minutes: float | None = Field(
        None,
        gt=0,
        description="Silence after which a run's lock is taken over. Unset: 2, or 20 by SQL alone.",
    )
    maintain_every_days: int = Field(7, ge=1, description="Nights between compactions and clean-ups.")
    keep_results_days: int | None = Field(
        1_100, ge=430, description="Age limit of daily results; null for none."
    )
    keep_scada_days: int | None = Field(None, ge=430, description="Age limit of signals. Unset: none.")
    keep_model_versions: int = Field(3, ge=2, description="Trained versions kept of each model.")
    direct: bool = Field(True, description="In local mode, do small reads and writes through deltalake.")


class Destination(SettingsGroup):
    url_variable: str = Field(description="The environment variable that holds its Apprise URL.")
    farms: list[str] = Field([], description="The farms whose alarms it is sent. Empty: all.")
    severity: Literal["warning", "critical"] = Field("warning", description="The least that it is sent.")
    failures: bool = Field(True, description="Whether it is told of nights that fail or do not run.")

    @model_validator(mode="after")
    def _holds_no_secret(self) -> "Destination":
        # A field's own error would repeat its value.
        if not re.fullmatch(r"[A-Za-z_]\w*", self.url_variable):
            raise ValueError("url_variable must name an environment variable. Put the URL in that variable")
        return self


class Settings(ReadingSettings, MonitoringSettings):
    """Everything that can be set. docs/settings.md is generated from the descriptions."""

    classifier: ClassifierSettings = Field(default_factory=ClassifierSettings)
    notify: dict[str, Destination] = Field({}, description="Where alarms are sent, by a name of your own.")
    storage: StorageSettings = Field(default_factory=StorageSettings)
    spark: SparkSettings = Field(default_factory=SparkSettings)


def load_settings(configs: Sequence[str | Path] = (), overrides: Sequence[str] = ()) -> Settings:
    """Merge presets and YAML files, later ones winning, then `key=value` overrides."""
    merged: dict[str, Any] = {}
    for config in [configs] if isinstance(configs, str | Path) else configs:
        merged = _merge(merged, _read_config(str(config)))
    for override in [overrides] if isinstance(overrides, str) else overrides:
        merged = _merge(merged, _read_override(override))
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(_explain(problem) for problem in error.errors()))) from None


def setting_fields(section: type[BaseModel] = Settings, prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield every setting's dotted key and its field. `*` stands for a name or position of the user's."""
    for name, field in section.model_fields.items():
        yield prefix + name, field
        kind = field.annotation
        below = ".*." if get_origin(kind) in (dict, list) else "."
        for inner in (kind, *get_args(kind)):
            if isinstance(inner, type) and get_origin(inner) is None and issubclass(inner, BaseModel):
                yield from setting_fields(inner, prefix + name + below)


class _Loader(yaml.SafeLoader):
    """Leaves numbers and dates as text for their fields to convert, so that an id such as 007 survives."""


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def _parse(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not valid YAML: {' '.join(str(error).split())}") from None


def _read_config(config: str) -> dict[str, Any]:
    presets = {p.name.removesuffix(".yaml"): p for p in (files(conf) / "presets").iterdir()}
    source = presets.get(config) or Path(config).expanduser()
    if not source.is_file():
        raise InputError(
            f'--config "{config}" is neither a file nor a preset. Presets: {", ".join(sorted(presets))}.'
        )
    content = _parse(source.read_bytes(), config) or {}
    if not isinstance(content, dict):
        raise InputError(f"{config} must hold settings as `key: value` lines. See docs/settings.md.")
    return content


def _read_override(override: str) -> dict[str, Any]:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f'--set "{override}" has no value. Write it as key=value, such as training.days=180.'
        )
    # Spark's property names have dots of their own.
    path = key.strip().split(".", 2 if key.startswith("spark.conf.") else -1)
    structured = text.startswith(("[", "{", '"', "'")) or text in ("null", "true", "false")
    value: Any = _parse(text, f"--set {key}") if structured else text
    for part in reversed(path):
        value = {part: value}
    return value


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_sections = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merge(merged[key], value) if both_sections else value
    return merged


def _explain(problem: Mapping[str, Any]) -> str:
    path = [str(part) for part in problem["loc"]]
    key = ".".join(path)
    if problem["type"] != "extra_forbidden":
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "list_type":
            message += ", such as [a, b]"
        is_shown = not isinstance(problem["input"], dict) and path[:1] != ["notify"]  # which may be a URL
        got = f" (got {problem['input']!r})" if is_shown else ""
        return f"Setting {key}: {message}{got}." if key else f"Settings: {message}."
    known = [name for name, _ in setting_fields()]
    if len(path) > 2:
        known = [name.replace("*", path[-2]) for name in known]
    elsewhere = [name for name in known if name.endswith(f".{path[-1]}")]
    close = (
        difflib.get_close_matches(key, known, 1, 0.8) or elsewhere or difflib.get_close_matches(key, known)
    )
    remedy = f"Did you mean {close[0]}?" if close else "docs/settings.md lists them all."
    return f"There is no setting {key}. {remedy}"
