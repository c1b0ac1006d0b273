"""How presets, YAML files and `--set` are read into settings."""

import difflib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ... import conf
from ...udfs.core.errors import InputError
from .keys import merged
from .model import Config, Settings, setting_fields


def load_settings(configs: Sequence[str | Path] = (), overrides: Sequence[str] = ()) -> Settings:
    """Merge presets and YAML files, later ones winning, then `key=value` overrides."""
    read = [_read_config(str(c)) for c in ([configs] if isinstance(configs, str | Path) else configs)]
    changes = merged(*map(_read_override, [overrides] if isinstance(overrides, str) else overrides))
    whole = merged(*(config.content for config in read), _sources_of_each_farm(read), changes)
    return validated(whole).made_of(read, changes)


def validated(content: Mapping[str, Any], place: str = "") -> Settings:
    """`place` goes before each error."""
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        lines = dict.fromkeys(place + _explain(problem) for problem in error.errors())
        raise InputError("\n".join(lines)) from None


def for_farm(configs: Sequence[Config], farm: str) -> list[Config]:
    """Return those that name this farm, or none."""
    return [config for config in configs if config.content.get("farm") in (None, farm)]


def _sources_of_each_farm(configs: Sequence[Config]) -> dict[str, Any]:
    """Where several farms' configs each have sources, all are pulled, each as its own config reads it."""
    farms = [c.content.get("farm") for c in configs if c.content.get("sources")]
    if not all(isinstance(farm, str) for farm in farms) or len(set(farms)) < 2:
        return {}
    alone = (validated(merged(*(c.content for c in for_farm(configs, str(f))))) for f in dict.fromkeys(farms))
    return {
        "sources": [{"table": s.table, **one.source(s).model_dump()} for one in alone for s in one.sources]
    }


class _Loader(yaml.SafeLoader):
    """Leaves numbers and dates as text for their fields to convert, so that an id such as 007 survives."""


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def parse_yaml(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not valid YAML: {' '.join(str(error).split())}") from None


def _read_config(config: str) -> Config:
    presets = {p.name.removesuffix(".yaml"): p for p in (files(conf) / "presets").iterdir()}
    source = presets.get(config) or Path(config).expanduser()
    if not source.is_file():
        raise InputError(
            f'--config "{config}" is neither a file nor a preset. Presets: {", ".join(sorted(presets))}.'
        )
    content = parse_yaml(source.read_bytes(), config) or {}
    if not isinstance(content, dict):
        raise InputError(f"{config} must hold settings as `key: value` lines. See docs/settings.md.")
    return Config(source.name, content)


def _read_override(override: str) -> dict[str, Any]:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f'--set "{override}" has no value. Write it as key=value, such as training.days=180.'
        )
    # Spark's property names have dots of their own.
    path = key.strip().split(".", 2 if key.startswith("spark.conf.") else -1)
    structured = text.startswith(("[", "{", '"', "'")) or text in ("null", "true", "false")
    value: Any = parse_yaml(text, f"--set {key}") if structured else text
    for part in reversed(path):
        value = {part: value}
    return value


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
