"""Waive a warning with a reason. A waiver never changes the verdict, and lapses when its finding changes."""

from dataclasses import replace

from loopcad.errors import EditError
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import Waiver
from loopcad.structure.results import Analysis, Finding


def waive(sheet: Flowsheet, analysis: Analysis, finding: Finding, reason: str) -> Flowsheet:
    if finding.severity != "warning":
        raise EditError("Only a warning can be waived.")
    if analysis.pending:
        raise EditError("The search of auto/manual combinations is still running. Waive the warning when it ends.")
    if not reason.strip():
        raise EditError("A waiver needs a reason.")
    others = tuple(waiver for waiver in sheet.waivers if waiver.marks != finding.marks)
    return replace(sheet, waivers=(*others, Waiver(marks=finding.marks, finding=finding.title, reason=reason.strip())))


def withdraw(sheet: Flowsheet, waiver: Waiver) -> Flowsheet:
    return replace(sheet, waivers=tuple(each for each in sheet.waivers if each != waiver))


def waiver_of(sheet: Flowsheet | None, analysis: Analysis, finding: Finding) -> Waiver | None:
    """While the search runs, a finding may still grow into the one that was waived."""
    marks = set(finding.marks)
    for waiver in sheet.waivers if sheet and marks else ():
        if marks == set(waiver.marks) or (analysis.pending and marks < set(waiver.marks)):
            return waiver
    return None


def lapsed_waivers(sheet: Flowsheet | None, analysis: Analysis) -> list[Waiver]:
    """The waiver of a numeric finding is left alone, since the plant may not have been solved yet."""
    if sheet is None or analysis.pending:
        return []
    current = {frozenset(finding.marks) for finding in analysis.findings}
    structural = (each for each in sheet.waivers if not any(mark.startswith("sign ") for mark in each.marks))
    return [waiver for waiver in structural if frozenset(waiver.marks) not in current]
