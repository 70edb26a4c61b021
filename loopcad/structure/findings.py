"""Put what the exact method found into words."""

from collections.abc import Iterable, Sequence
from zlib import crc32

from loopcad.prose import agreeing, capitalised, counted, listed
from loopcad.structure.graphs import reachable
from loopcad.structure.judgement import Cause, Defect, Drift
from loopcad.structure.phrases import Phrases
from loopcad.structure.results import Finding

_PLURALS = {"level": "levels", "flow": "flows", "pressure": "pressures", "temperature": "temperatures"}
_NUMBERS = {2: "two", 3: "three", 4: "four"}


def lost_finding(say: Phrases, cause: Cause) -> Finding:
    summary, text = explain(say, cause)
    if dragged := [state for state in cause.dragged if state not in {say.loops[loop].pv for loop in cause.loops}]:
        text += f" {say.names(dragged)} {agreeing(dragged, 'drifts', 'drift')} as a result."
    title = f"{say.tags(cause.loops)} {agreeing(cause.loops, 'is', 'are')} lost: {summary}"
    items, ids = say.items(cause.rows, cause.variables, cause.loops), say.ids(cause.loops)
    return Finding(cause.kind, "error", title, text, ids, ids, items, variables=cause.variables, rows=cause.rows)


def explain(say: Phrases, cause: Cause) -> tuple[str, str]:
    """The cause in a few words, and in full."""
    loops, outputs = cause.loops, say.outputs(cause.loops)
    mvs, pvs = listed(outputs), say.pvs(loops)
    stop = f" {capitalised(mvs)} will run to {agreeing(outputs, 'its stop', 'their stops')}."
    held = f" {say.tags(cause.holders)} {agreeing(cause.holders, 'holds', 'hold')} {say.pvs(cause.holders)}."
    held = held if cause.holders else ""
    match cause.kind:
        case "no-path" if limit := _limit_under(say, loops[0]):
            text = (
                f"{limit}, and no override takes over {pvs}. Add one, or pair {pvs} with a valve that does not "
                "saturate."
            )
            return limit, text
        case "no-path":
            text = f"No path leads from {mvs} to {pvs}, either directly or through the loops in auto."
            return f"{mvs} {agreeing(outputs, 'has', 'have')} no effect on {pvs}", text
        case "balance":
            measured = {say.loops[loop].pv for loop in loops}
            own, others = ([each for each in cause.variables if (each in measured) is side] for side in (True, False))
            verb = agreeing(own, f"fixes {say.names(own)}", f"ties {say.names(own)} together")
            source = f", given {say.names(others)}" if others else ""
            setters = say.setters(others)
            text = f"At steady state {say.balance(cause.balances)} {verb}{source}.{setters or held}{stop}"
            return f"a balance already {verb}", text
        case "total":
            inside = say.places(cause.balances) if say.plant.is_drawn else say.names(say.states_of(cause.balances))
            inside = f"{part} held in {inside}" if (part := say.components(say.states_of(cause.balances))) else inside
            result = "cannot be set" + agreeing(loops, "", " independently")
            text = (
                f"{capitalised(mvs)} can shift inventory about, but cannot change the total of {inside}, "
                f"so {pvs} {result}.{say.setters(cause.variables) or held}{stop}"
            )
            return "the total inventory cannot be changed", text
        case "bottleneck":
            through = f"reach {pvs} only through {say.names(cause.variables)}"
            return (
                f"{mvs} {through}",
                f"{capitalised(mvs)} {through}, so {_these(say, loops)} cannot be set independently.{stop}",
            )
        case "tied":
            given = f", given {say.names(cause.variables)}" if cause.variables else ""
            where = say.equations(cause.rows) if cause.rows else "the plant"
            if len(loops) == 1:
                text = f"At steady state {where} already fix {pvs}{given}.{held}{stop}"
                return f"{mvs} {agreeing(outputs, 'has', 'have')} no lasting effect on {pvs}", text
            if len({say.loops[loop].pv for loop in loops}) == 1:
                return f"they all control {pvs}", f"One measurement cannot sit at two set-points.{stop}"
            return (
                f"{pvs} cannot be set independently",
                f"At steady state {where} tie {pvs} together{given}.{held}{stop}",
            )
        case "shared-output":
            each = [set(say.outputs([loop])) for loop in loops]
            shared = listed(output for output in outputs if sum(output in own for own in each) > 1)
            text = f"{say.tags(loops)} fight over {shared}. Re-pair one of them, or put a selector between them."
            return f"{'both' if len(loops) == 2 else 'several'} move {shared}", text
        case "cascade-cycle":
            text = f"The set-point of {say.tags(loops)} depends on its own output. End the cascade at an actuator."
            return "the cascade is a cycle", text
    return f"{mvs} cannot hold {pvs}", f"A step in the set-point drives the output without bound.{stop}"


def _limit_under(say: Phrases, loop: int) -> str:
    below = reachable([loop], lambda number: say.loops[number].slaves)
    return next((say.loops[number].blocked for number in below if say.loops[number].blocked), "")


def _these(say: Phrases, loops: Sequence[int]) -> str:
    quantities = {say.plant.variables[say.loops[loop].pv].quantity for loop in loops}
    plural = _PLURALS.get(quantities.pop(), "") if len(quantities) == 1 else ""
    return f"the {_NUMBERS.get(len(loops), len(loops))} {plural or 'measurements'}"


def drift_finding(say: Phrases, drift: Drift) -> Finding:
    plant, drifting = say.plant, drift.states
    if not drift.dead_end and (level := say.free_level_of(drift.states)) is not None:
        drift, drifting = _around_its_vessel(say, drift), (level,)
    own = say.states_of(drift.balances) or drift.states
    components = say.components(own) if plant.is_drawn and drifting is drift.states else ""
    where = f" in {say.places(drift.balances)}" if plant.is_drawn and drift.balances else ""
    names, verb = say.names(drifting), agreeing(drifting, "drifts", "drift")
    if drift.dead_end:
        title = f"{components or say.names(own)} accumulates{where}: it has no way out"
        text = (
            f"It enters by {say.names(drift.flows[:1])} and neither leaves nor reacts, so {names} will rise for "
            "ever. Give it an exit, such as a purge."
        )
    elif drift.balances:
        subject = f"The inventory of {components}{where} drifts" if components else f"{names} {verb}"
        subject = subject if drifting is drift.states else f"{names}{where} {verb}"
        if not components and plant.is_drawn and all(plant.variables[each].component for each in drifting):
            subject = f"The inventory{where} drifts"
        title = (
            f"{subject}: nothing regulates {agreeing(drifting, 'it', 'them') if subject.startswith(names) else 'it'}"
        )
        flows = drift.flows if components else say.as_streams(drift.flows)
        crossing = f", which involves {say.names(flows)}" if flows else ""
        text = (
            f"Nothing closes {say.balance(drift.balances)}{crossing}.{say.setters(flows)} "
            f"The slightest mismatch builds up in {names}. Control the inventory with a flow across this envelope."
        )
    else:
        title, text = (
            f"{names} {verb}",
            f"A step in a set-point, a free valve or a disturbance drives {names} without bound.",
        )
    items = say.items(drift.balances, (*drift.states, *drift.flows))
    anchors = say.items(drift.balances) or say.items((), drift.states)
    kind = "dead-end" if drift.dead_end else "drift"
    return Finding(kind, "error", title, text, (), anchors, items, variables=drift.states, rows=drift.balances)


def _around_its_vessel(say: Phrases, drift: Drift) -> Drift:
    """Where only one vessel fills or empties, its own balances tell the story better than the whole envelope."""
    rows, own = say.plant.rows, set(drift.states)
    balances = tuple(
        at for at, row in enumerate(rows) if row.shape.differentiated and own.intersection(say.states_of([at]))
    )
    flows = (each for at in balances for each in rows[at].variables if say.plant.variables[each].is_flow)
    return Drift(drift.states, balances, tuple(dict.fromkeys(flows)))


def conditions(say: Phrases, sets: Sequence[Sequence[int]], most: int = 4) -> str:
    """'LC2 is in manual, or FC1 and FC3 both are'."""
    singles = [each[0] for each in sets if len(each) == 1]
    larger = [each for each in sets if len(each) > 1]
    said = [f"{say.tags(singles, 'or')} is in manual"] if singles else []
    said += [f"{say.tags(each)} are {'both' if len(each) == 2 else 'all'} in manual" for each in larger[:most]]
    more = f" ({counted(len(larger) - most, 'more combination')})" if len(larger) > most else ""
    return ", or ".join(said) + more


def reliance_finding(say: Phrases, loop: int, sets: Sequence[Sequence[int]], cause: Cause, then: Phrases) -> Finding:
    """`cause` explains the first set, and `then` speaks of the plant with that set in manual."""
    relied = list(dict.fromkeys(other for each in sets for other in each))
    title = f"{say.loops[loop].tag} works only through {say.tags(relied) if len(relied) < 5 else 'other loops'}"
    text = f"{say.loops[loop].tag} is lost if {conditions(say, sets)}."
    if cause.kind != "unexplained":
        text += f" With {say.tags(sets[0])} in manual: {explain(then, cause)[1]}"
    marks = tuple(fingerprint(say, loop, each) for each in sets)
    items = say.items(cause.rows, cause.variables, (loop, *sets[0]))
    return Finding("reliance", "warning", title, text, say.ids((loop, *relied)), say.ids([loop]), items, marks=marks)


def fingerprint(say: Phrases, loop: int, others: Iterable[int]) -> str:
    """Changes with the pairing of any of these loops, but not with a name or a position."""

    def pairing(number: int) -> str:
        each, variables = say.loops[number], say.plant.variables
        ends = [
            f"{variables[at].owner}.{variables[at].component}{variables[at].quantity}" for at in (each.pv, *each.valves)
        ]
        return " ".join((each.id, each.action, *ends, *say.ids(each.slaves)))

    return f"{say.loops[loop].id}:{crc32('|'.join([pairing(loop), *sorted(map(pairing, others))]).encode()):08x}"


def defect_finding(say: Phrases, defect: Defect) -> Finding:
    rows, variables = defect.rows, defect.variables
    count = f"{counted(len(rows), 'equation')} for {counted(len(variables), 'unknown')}"
    among = f" ({say.names(variables)})" if variables else ""
    where = capitalised(say.equations(rows))
    title, text = {
        "too-many": (
            f"Too many equations: {say.places(rows)}",
            f"{where} give {count}{among}. Something is specified twice, such as a flow given at both ends of a line.",
        ),
        "too-few": (
            f"Too few equations for {say.names(variables)}",
            f"{where} give only {count}{among}. Something is not specified, such as a pressure or a parameter.",
        ),
        "dependent": (
            f"Dependent equations: {say.places(rows)}",
            f"{where} are not independent: one follows from the others, so they cannot fix all of "
            f"{say.names(variables)}.",
        ),
    }[defect.kind]
    items = say.items(rows, variables)
    text += " This part of the plant is not analysed."
    return Finding(defect.kind, "incomplete", title, text, (), say.items(rows), items, variables=variables, rows=rows)
