"""The files here are frozen. Add one for each new format version, and never write them again."""

from pathlib import Path

import loopcad
from loopcad.flowsheet.storage import FORMAT_VERSION, to_text

HERE = Path(__file__).parent


def test_every_version_has_a_frozen_file():
    assert {path.stem for path in HERE.glob("*.loopcad")} == {f"format-{n + 1}" for n in range(FORMAT_VERSION)}


def test_format_1_opens_whole():
    sheet = loopcad.load(HERE / "format-1.loopcad")
    assert to_text(sheet) == (HERE / "format-1.loopcad").read_text("utf-8")
    assert loopcad.check(sheet).lost_when_manual == {"LC1": [["LC2"]], "LC2": [["LC1"]]}
