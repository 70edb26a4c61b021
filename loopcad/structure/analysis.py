"""Analyse a plant: judge it, then say the result in its own names."""

import dataclasses
from collections.abc import Iterable
from zlib import crc32

from msgspec.structs import replace

from loopcad.errors import LoopCADError, did_you_mean
from loopcad.plant.plant import Loop, Plant
from loopcad.prose import agreeing, counted, listed
from loopcad.structure.cascades import Cascades
from loopcad.structure.findings import (
    conditions,
    defect_finding,
    drift_finding,
    explain,
    fingerprint,
    lost_finding,
    reliance_finding,
)
from loopcad.structure.judgement import Drift, Judgement, Reach
from loopcad.structure.phrases import Phrases
from loopcad.structure.results import Analysis, Finding, LoopResult, LoopStatus, Verdict

SEVERITIES = ("error", "incomplete", "warning", "note")


def with_manual(plant: Plant, tags: Iterable[str]) -> Plant:
    known, chosen = [loop.tag for loop in plant.loops], set(tags)
    if not chosen:
        return plant
    for tag in sorted(chosen.difference(known)):
        raise LoopCADError(f"there is no loop '{tag}' to put in manual.{did_you_mean(tag, known)}")

    def switched(loops: tuple[Loop, ...]) -> tuple[Loop, ...]:
        return tuple(replace(loop, manual=True) if loop.tag in chosen else loop for loop in loops)

    alternatives = tuple(replace(each, loops=switched(each.loops)) for each in plant.alternatives)
    return dataclasses.replace(
        plant, loops=switched(plant.loops), alternatives=alternatives, selected=tuple(map(switched, plant.selected))
    )


def verdict_of(plant: Plant, judgement: Judgement) -> Verdict:
    if judgement.causes:
        return Verdict.INCONSISTENT
    if real_drifts(plant, judgement.drifts):
        return Verdict.UNREGULATED
    if is_incomplete(plant) or judgement.defects:
        return Verdict.INCOMPLETE
    return Verdict.PARTIALLY_INCONSISTENT if judgement.reliance or judgement.switched else Verdict.CONSISTENT


def is_incomplete(plant: Plant) -> bool:
    return any(gap.severity == "incomplete" for gap in plant.gaps)


def real_drifts(plant: Plant, drifts: Iterable[Drift]) -> list[Drift]:
    """A unit with an open port has a stand-in there, so a drift in it may be the stand-in's doing."""
    return [each for each in drifts if plant.provisional.isdisjoint(plant.rows[row].owner for row in each.balances)]


def describe(plant: Plant, judgement: Judgement) -> Analysis:
    cascades = Cascades(plant.loops)
    idle = cascades.idle
    say = Phrases(plant, plant.loops, judgement.manual | judgement.skipped | idle)
    verdict, drifts = verdict_of(plant, judgement), real_drifts(plant, judgement.drifts)
    findings = [lost_finding(say, cause) for cause in judgement.causes]
    findings += [drift_finding(say, drift) for drift in drifts]
    findings += [defect_finding(say, defect) for defect in judgement.defects]
    findings += [Finding(g.kind, g.severity, g.title, g.text, (), g.items, g.items, g.port) for g in plant.gaps]
    for loop, sets in judgement.reliance.items():
        then = say.with_manual(cascades.following(sets[0], judgement.manual))
        findings.append(reliance_finding(say, loop, sets, judgement.reliance_causes[loop], then))
    findings += _switched_findings(plant, judgement)
    unsatisfied = tuple(plant.equation_text(plant.rows[row]) for row in judgement.unsatisfied)
    if unsatisfied:
        findings.append(_unsatisfied_note(say, judgement.unsatisfied))
    findings.sort(key=lambda finding: SEVERITIES.index(finding.severity))
    drifting = {state for each in drifts for state in each.states}.union(*(each.dragged for each in judgement.causes))
    loops = _loop_results(say, judgement, findings, idle)
    return Analysis(
        plant,
        verdict,
        _headline(say, verdict, judgement, loops, findings),
        loops,
        tuple(findings),
        tuple(sorted(map(plant.name, drifting))),
        not judgement.reaches,
        _coverage(say, judgement),
        judgement.pending,
        unsatisfied,
    )


def _switched_findings(plant: Plant, judgement: Judgement) -> list[Finding]:
    found = []
    for each in judgement.switched:
        alternative = plant.alternatives[each.alternative]
        idle = (number for number, loop in enumerate(alternative.loops) if loop.idle)
        say = Phrases(plant, alternative.loops, judgement.manual.union(idle))
        faults = [(lost_finding(say, cause), fingerprint(say, cause.loops[0], cause.loops)) for cause in each.causes]
        for drift in (drift_finding(say, drift) for drift in real_drifts(plant, each.drifts)):
            faults.append((drift, f"{crc32(' '.join(drift.anchors).encode()):08x}"))
        found += [
            replace(
                fault,
                kind="switched",
                severity="warning",
                title=f"When {alternative.condition}: {fault.title}",
                anchors=(*fault.anchors, alternative.block),
                items=(*fault.items, alternative.block),
                marks=(f"{alternative.block}>{alternative.branch}:{mark}",),
            )
            for fault, mark in faults
        ]
    return found


def _unsatisfied_note(say: Phrases, rows: tuple[int, ...]) -> Finding:
    text = (
        f"The generic steady state leaves {say.equations(rows)} unsatisfied, because they are not linear at any "
        "stage. That can hide a fault, but does not invent one. Declaring the flows and splits usually helps."
    )
    title = f"{counted(len(rows), 'equation')} could not be brought to a steady state"
    return Finding("unsatisfied", "note", title, text, items=say.items(rows), rows=rows)


def _loop_results(
    say: Phrases, judgement: Judgement, findings: list[Finding], idle: frozenset[int]
) -> tuple[LoopResult, ...]:
    plant = say.plant
    cause_of = {loop: cause for cause in judgement.causes for loop in cause.loops}
    needed_by: dict[int, list[str]] = {}
    for loop, sets in judgement.reliance.items():
        for (other,) in (each for each in sets if len(each) == 1):
            needed_by.setdefault(other, []).append(plant.loops[loop].tag)
    switched = {loop: finding for finding in findings if finding.kind == "switched" for loop in finding.loops}
    is_whole = not (judgement.defects or is_incomplete(plant))
    searched_in_part = {loop for reach in judgement.reaches for loop in reach.loops}

    def status(number: int, loop: Loop) -> tuple[LoopStatus, str]:
        pv = plant.name(loop.pv)
        if number in judgement.skipped:
            return LoopStatus.NOT_ANALYSED, "Not analysed: its part of the plant has a fault in its equations."
        if number in judgement.manual:
            return LoopStatus.MANUAL, f"In manual{'' if loop.manual else ', with its slave'}: it does not hold {pv}."
        if number in cause_of:
            return LoopStatus.LOST, f"Lost, whatever the tuning: {explain(say, cause_of[number])[0]}."
        if number in judgement.reliance:
            return LoopStatus.AT_RISK, f"It works now, but is lost if {conditions(say, judgement.reliance[number])}."
        if loop.id in switched:
            return LoopStatus.AT_RISK, f"{switched[loop.id].title}."
        if number in idle:
            return LoopStatus.IDLE, f"Idle: {loop.blocked or 'a selector passes another input'}."
        if not is_whole:
            return LoopStatus.UNPROVEN, "No fault so far, but the plant is incomplete."
        if number not in searched_in_part:
            return LoopStatus.SOUND, f"No structural fault: it can hold {pv} whichever other loops are in manual."
        if judgement.pending:
            return LoopStatus.UNPROVEN, "No fault so far. The search of auto/manual combinations is running."
        return LoopStatus.SOUND, "No structural fault in the auto/manual combinations that were covered."

    def tags(number: int) -> tuple[tuple[str, ...], ...]:
        sets = judgement.reliance.get(number, ())
        return tuple(sorted(tuple(sorted(plant.loops[other].tag for other in each)) for each in sets))

    return tuple(
        LoopResult(
            *(loop.id, loop.tag, plant.name(loop.pv), plant.mv_text(loop)),
            *status(number, loop),
            tags(number),
            tuple(needed_by.get(number, ())),
            loop.items,
        )
        for number, loop in enumerate(plant.loops)
    )


def _headline(
    say: Phrases, verdict: Verdict, judgement: Judgement, loops: tuple[LoopResult, ...], findings: list[Finding]
) -> str:
    def having(status: LoopStatus) -> int:
        return sum(loop.status is status for loop in loops)

    def of(*kinds: str) -> int:
        return sum(finding.kind in kinds or finding.severity in kinds for finding in findings)

    detail = {
        Verdict.INCONSISTENT: f"{counted(having(LoopStatus.LOST), 'loop')} lost",
        Verdict.UNREGULATED: counted(of("drift", "dead-end"), "inventory drifts", "inventories drift"),
        Verdict.INCOMPLETE: f"{counted(of('incomplete'), 'thing')} to finish",
        Verdict.PARTIALLY_INCONSISTENT: counted(of("warning"), "warning"),
        Verdict.CONSISTENT: f"{counted(len(loops), 'loop')}, no fault" + (" found" if judgement.reaches else ""),
    }[verdict]
    if verdict is Verdict.PARTIALLY_INCONSISTENT and having(LoopStatus.AT_RISK):
        detail = f"{counted(having(LoopStatus.AT_RISK), 'loop')} at risk"
    if judgement.manual:
        detail += (
            f", with {say.tags(judgement.manual) if len(judgement.manual) < 3 else len(judgement.manual)} in manual"
        )
    if verdict is Verdict.CONSISTENT and judgement.pending and judgement.reaches:
        return "No fault so far: checking the auto/manual combinations"
    return f"{verdict.words.capitalize()}: {detail}"


def _coverage(say: Phrases, judgement: Judgement) -> str:
    def covered(reach: Reach) -> str:
        group = f"the {len(reach.loops):,} coupled loops {listed((say.loops[n].tag for n in reach.loops), most=4)}"
        parts = ["full auto"]
        parts += [f"every combination with up to {reach.most_manual} in manual"] * bool(reach.most_manual)
        parts += [f"every combination with up to {reach.most_auto} in auto"] * bool(reach.most_auto)
        return f"For {group}, only these were covered: {listed(parts)}."

    reaches = judgement.reaches
    text = " ".join(map(covered, reaches[:5])) + (f" Likewise {len(reaches) - 5} more groups." * (len(reaches) > 5))
    if judgement.pending and reaches:
        text += " The search of the rest is running."
    elif reaches:
        text += " Any other loops were covered in every combination."
    if manual := judgement.manual:
        stay = f" {say.tags(manual)} {agreeing(manual, 'stays', 'stay')} in manual throughout."
    else:
        stay = ""
    others = " Each other position of a selector or split range was judged in full auto." * bool(say.plant.alternatives)
    return (text or "Every auto/manual combination was covered.") + stay + others
