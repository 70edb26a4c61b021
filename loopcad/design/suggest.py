"""Suggest re-pairings of the same measurements, and the loops that are missing."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from loopcad.design.adviser import COMPLETE_UP_TO, Adviser, Tried
from loopcad.design.assessment import assess
from loopcad.design.pairings import output_of, paired
from loopcad.design.rewiring import is_rewirable, rewired
from loopcad.errors import LoopCADError
from loopcad.plant.plant import Plant
from loopcad.plant.sources import Source, plant_of
from loopcad.structure.analysis import verdict_of
from loopcad.structure.judge import judge
from loopcad.structure.results import Verdict

_MAX_ROUNDS = 12


class Pairing(Struct, frozen=True):
    tag: str
    pv: str
    mv: str


class Suggestion(Struct, frozen=True):
    """`loops` is the whole configuration, and `source` the drawing or the model with it. `added` are new items."""

    verdict: Verdict
    loops: tuple[Pairing, ...]
    changes: tuple[str, ...]
    source: Source
    exhaustive: bool = True
    added: tuple[str, ...] = ()
    remark: str = ""

    def with_remark(self, remark: str) -> "Suggestion":
        return replace(self, remark=remark)

    def to_json(self) -> dict[str, Any]:
        loops = [{"tag": each.tag, "pv": each.pv, "mv": each.mv} for each in self.loops]
        return {"verdict": self.verdict.value, "loops": loops, "changes": self.changes, "exhaustive": self.exhaustive}


class Advice(Struct, frozen=True):
    """Best first. The present pairing is listed too if it works. `remark` says why none does, if none does."""

    suggestions: tuple[Suggestion, ...]
    remark: str = ""


def suggest(source: Source, most: int = 8) -> Advice:
    plant = plant_of(source)
    present, adviser = (
        Tried(plant, judge(plant, explain=len(plant.loops) > COMPLETE_UP_TO)),
        Adviser(source, plant, most),
    )
    found = adviser.improvements(present)
    for _ in range(_MAX_ROUNDS if len(plant.loops) > COMPLETE_UP_TO else 0):
        # Separate faults are mended one after another.
        best = min(found, key=lambda each: each.faults, default=None)
        if best is None or not best.faults[0] or not (further := adviser.improvements(best)):
            break
        found += further
    if not present.faults[0]:
        found.append(present)
    distinct = {each.plant.control_key: each for each in sorted(found, key=adviser.rank)}
    drawn = [(each, _as_drawn(source, plant, each, adviser)) for each in list(distinct.values())[:most]]
    worst = assess(plant).verdict if plant.selected else verdict_of(plant, present.judgement)
    ranked = sorted(
        ((each.verdict.rank, tried.faults[0], place, each) for place, (tried, each) in enumerate(drawn) if each),
        key=lambda entry: (*entry[:2], len(entry[3].changes) * (entry[3].verdict is not Verdict.INCOMPLETE), entry[2]),
    )
    suggestions = tuple(entry[3] for entry in ranked if entry[0] <= worst.rank)
    works = any(each.verdict.rank < Verdict.UNREGULATED.rank for each in suggestions)
    return Advice(suggestions, "" if works else adviser.obstacle())


def exchanged(source: Source, outputs: Mapping[int, int]) -> Suggestion | None:
    """With these loops, by number, on these outputs. None if one of them cannot be re-paired by moving a link."""
    plant = plant_of(source)
    if not all(is_rewirable(source, plant, number) for number in outputs):
        return None
    changed = dataclasses.replace(plant, loops=paired(plant.loops, outputs))
    return _as_drawn(source, plant, Tried(changed, judge(changed, explain=False)), Adviser(source, plant, 1))


def _as_drawn(source: Source, old: Plant, tried: Tried, adviser: Adviser) -> Suggestion | None:
    """The verdict is that of the changed drawing itself, in every auto/manual combination."""
    changed = ((number, output_of(tried.plant.loops[number])) for number in adviser.changes(tried.plant))
    try:
        source, added = rewired(source, old, tried.plant.loops, {n: each for n, each in changed if each is not None})
    except LoopCADError:
        return None
    plant = plant_of(source)
    if plant.selected:
        analysis = assess(plant)
        verdict, exhaustive = analysis.verdict, analysis.exhaustive
    else:
        is_same = (plant.process_key, plant.control_key) == (tried.plant.process_key, tried.plant.control_key)
        judgement = tried.judgement if is_same and not tried.judgement.pending else judge(plant, explain=False)
        verdict, exhaustive = verdict_of(plant, judgement), not judgement.reaches
    before = {loop.id: old.mv_text(loop) for loop in old.loops}
    loops = {loop.id: Pairing(loop.tag, plant.name(loop.pv), plant.mv_text(loop)) for loop in plant.loops}
    changes = tuple(
        f"{each.tag}: {each.pv} by {each.mv}, not {before[key]}"
        if key in before
        else f"Add {each.tag}: {each.pv} by {each.mv}"
        for key, each in loops.items()
        if before.get(key) != each.mv
    )
    return Suggestion(verdict, tuple(loops.values()), changes, source, exhaustive, tuple(added))
