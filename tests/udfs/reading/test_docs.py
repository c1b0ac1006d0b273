import re

from rotorwatch.udfs.core.channels import KNOWN_CHANNELS
from support.exports import draft, write
from support.shared import CHECKOUT


def test_the_glossary_page_lists_every_channel_as_the_code_has_it():
    page = (CHECKOUT / "docs" / "channels.md").read_text(encoding="utf-8")
    listed = [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in re.findall(r"(?m)^\| `.*", page)]
    assert listed == [
        [c.name, c.label, c.unit, f"{c.low:g} to {c.high:g}".replace("-inf to inf", "any"), c.component or ""]
        for c in KNOWN_CHANNELS.values()
    ]


def test_the_guide_shows_what_init_prints(tmp_path):
    page = (CHECKOUT / "docs" / "first-night.md").read_text(encoding="utf-8")
    export, config = re.findall(r"(?s)```(?:text|yaml)\n(.*?)```", page)
    assert draft(write(tmp_path, export, name="2024-01.csv"), "farm=hill") == config
