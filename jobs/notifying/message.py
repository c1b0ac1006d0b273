"""The words of a message."""

from collections import Counter
from dataclasses import dataclass

from ..phrases import WOKE, case_address, evidence, money
from .news import News, Row

# Teams takes 28 kB.
_MOST_ALARMS, _MOST_FARMS, _MOST_FAILURES, _LONGEST_TEXT = 30, 40, 5, 400
# Slack and Teams read <...> as a mention or a link even in plain text.
_BRACKETS = str.maketrans("<>", "‹›")


@dataclass(frozen=True)
class Message:
    """Plain text. The title, which becomes a header of a mail, holds nothing of a user's."""

    title: str
    body: str
    is_urgent: bool = False


def compose(news: News, address: str | None = None) -> Message:
    """With the `address` of the pages, each alarm links to its own."""
    counts = Counter(map(_news_of, news.alarms))
    counts["failed night"] = len(news.failures)
    parts = [f"{count} {what}{'s' * (count > 1)}" for what, count in counts.items() if count]
    paragraphs = list(map(_failure, news.failures[-_MOST_FAILURES:]))
    if news.overdue:
        parts.append("the night is overdue")
        paragraphs.append(
            f"No night has finished since {news.overdue['finished_at']:%Y-%m-%d %H:%M} UTC, so the fleet is "
            "not being watched. Check the scheduler."
        )
    paragraphs += (_alarm(alarm, address) for alarm in news.alarms[:_MOST_ALARMS])
    if rest := Counter(alarm["farm_id"] for alarm in news.alarms[_MOST_ALARMS:]):
        farms = ", ".join(f"{_text(farm)} {count}" for farm, count in rest.most_common(_MOST_FARMS))
        paragraphs.append(f"And {rest.total()} more, which the view open_alarms lists: {farms}.")
    is_urgent = bool(news.failures or news.overdue) or any(a["severity"] == "critical" for a in news.alarms)
    return Message(f"rotorwatch: {', '.join(parts)}", "\n\n".join(paragraphs), is_urgent)


def _news_of(alarm: Row) -> str:
    if alarm["is_reminder"]:
        return "woken alarm"
    return "escalated alarm" if alarm["is_escalated"] else f"new {alarm['severity']} alarm"


def _alarm(alarm: Row, address: str | None) -> str:
    state = f"now {alarm['severity']}" if alarm["is_escalated"] else alarm["severity"]
    state += f", {WOKE[alarm['woke']]}" if alarm["is_reminder"] else ""
    cleared = f", cleared {alarm['cleared_at']:%Y-%m-%d}" if alarm["cleared_at"] else ""
    lines = [
        f"{alarm['farm_id']} {alarm['turbine_id']}, {alarm['component']}: {state}",
        alarm["evidence"] and evidence(alarm),
    ]
    if alarm["fault_class"] not in (None, "unknown"):
        lines.append(f"Diagnosis: {alarm['fault_class']}")
    if alarm["value_at_stake"] is not None and not alarm["cleared_at"]:
        lines.append(f"At stake: {money(alarm['value_at_stake'], alarm['currency'])}")
    lines.append(f"Alarm {alarm['case_id']}, raised {alarm['raised_at']:%Y-%m-%d}{cleared}")
    link = [case_address(address, alarm["case_id"])] if address else []
    return "\n".join([*(_text(line) for line in lines if line), *link])


def _failure(run: Row) -> str:
    cause = (run["error"] or "it was interrupted").strip().partition("\n")[0]
    mended = "\nA later run has succeeded." if run["is_mended"] else ""
    return f"Run {run['run_id']} failed in {run['failed_stage']}: {_text(cause)}{mended}"


def _text(text: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in text).translate(_BRACKETS)
    return line if len(line) <= _LONGEST_TEXT else f"{line[:_LONGEST_TEXT]}…"
