"""The Downs drill: follow each component from where it enters to where it leaves, and ask what regulates it."""

from collections.abc import Iterable

from msgspec import Struct

from loopcad.design.regions import acting_loops
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import Stream, Unit
from loopcad.library.chemistry import reactions_of
from loopcad.prose import listed
from loopcad.structure.cascades import Cascades
from loopcad.structure.results import Analysis


class DownsRow(Struct, frozen=True):
    component: str
    enters: tuple[str, ...]
    made: tuple[str, ...]
    consumed: tuple[str, ...]
    leaves: tuple[str, ...]
    regulated_by: str

    @property
    def cells(self) -> list[str]:
        places = (self.enters, self.made, self.consumed, self.leaves)
        return [self.component, *(", ".join(each) or "–" for each in places), self.regulated_by]


DOWNS_HEADINGS = ("Component", "Enters", "Is made", "Is consumed", "Leaves", "Regulated by")


def downs_table(analysis: Analysis, sheet: Flowsheet) -> tuple[DownsRow, ...]:
    plant, reactions = analysis.plant, reactions_of(sheet.chemistry)
    streams = [each for each in sheet.all(Stream) if each.id in plant.placed]
    units = [each for each in sheet.all(Unit) if each.id in plant.placed]

    def is_boundary(unit_id: str) -> bool:
        return sheet.module_of(unit_id).definition.boundary

    def reacting(component: str, sign: int) -> tuple[str, ...]:
        own = ((unit.tag, plant.placed[unit.id].reactions) for unit in units)
        return tuple(tag for tag, names in own if any(sign * reactions[name].net(component) > 0 for name in names))

    rows = []
    for component in sheet.chemistry.components:
        carrying = [each for each in streams if component in plant.placed[each.id].components]
        enters = [each for each in carrying if is_boundary(each.source.unit)]
        leaves = [each for each in carrying if is_boundary(each.target.unit)]
        made, consumed = reacting(component, 1), reacting(component, -1)
        if carrying or made:
            regulation = _regulation(analysis, sheet, component, (*enters, *leaves), bool(consumed or leaves))
            rows.append(DownsRow(component, _tags(enters), made, consumed, _tags(leaves), regulation))
    return tuple(rows)


def _tags(streams: Iterable[Stream]) -> tuple[str, ...]:
    return tuple(stream.tag for stream in streams)


def _regulation(analysis: Analysis, sheet: Flowsheet, component: str, crossing: Iterable[Stream], goes: bool) -> str:
    plant, drifting = analysis.plant, set(analysis.drifting)
    held = (plant.variables[state] for state in plant.states)
    is_only = len(sheet.chemistry.components) == 1
    if any(
        each.name in drifting and (each.component == component or (is_only and each.quantity != "temperature"))
        for each in held
    ):
        return "nothing: it drifts"
    gates = {plant.signals.get(each.id) for stream in crossing for each in sheet.hosted_by(stream.id)}
    cascades, loops = Cascades(plant.loops), []
    for number in acting_loops(plant.loops):
        measured = plant.variables[plant.loops[number].pv]
        is_feedback = measured.quantity in ("level", "pressure", "composition", "temperature")
        if measured.component == component or (is_feedback and gates.intersection(cascades.valves_below(number))):
            loops.append(plant.loops[number].tag)
    if loops:
        return listed(loops)
    return "itself: it goes faster as it builds up" if goes else "nothing needs to: it only circulates"
