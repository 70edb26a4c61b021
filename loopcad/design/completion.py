"""Whether some pairing can work, asked without trying them all.

Give each loop that is still undecided a generic mix of every output that is left. If any choice of single outputs
holds every set-point and every inventory, so does the mix: a determinant is linear in each column.
"""

from collections.abc import Collection, Mapping, Sequence

from msgspec.structs import replace

from loopcad.design.pairings import paired
from loopcad.plant.plant import Loop, Plant
from loopcad.structure.closed_loop import ClosedLoop
from loopcad.structure.drift import runaway_states
from loopcad.structure.judge import Scheme


class Completion:
    """The faults that remain however the `undecided` loops choose among their outputs (an input, or ~loop)."""

    def __init__(
        self, plant: Plant, loops: Sequence[Loop], decided: Mapping[int, int], undecided: Mapping[int, Collection[int]]
    ) -> None:
        mixed, taken = list(paired(loops, decided)), set(decided.values())
        for number, outputs in undecided.items():
            left = [output for output in outputs if output not in taken and output != ~number]
            valves, slaves = tuple(each for each in left if each >= 0), tuple(~each for each in left if each < 0)
            mixed[number] = replace(mixed[number], valves=valves, slaves=slaves, idle=False)
        scheme = Scheme(plant, mixed)
        self.closed: ClosedLoop = scheme.closed
        self.conflicts = self.closed.lost_groups()
        self._abandoned = {mixed[number].pv for number in scheme.switched_off}

    @property
    def drifting(self) -> dict[int, dict[int, int]]:
        return runaway_states(self.closed, self._abandoned)

    @property
    def is_sound(self) -> bool:
        return not self.conflicts and not self.drifting
