"""Follow the signal links from sensors through blocks and controllers to actuators, and make the loops.

A ratio station that sets a controller's set-point becomes that controller holding a ratio, which is the same
loop once linearised. A selector passes one input and a split range moves one output; each other choice is an
alternative that is judged too.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct
from msgspec.structs import replace

from loopcad.equations.reading import read_equations
from loopcad.equations.shape import Shape
from loopcad.flowsheet.control import COMPUTED, SELECTORS, carries, function_of
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import Instrument, Signal
from loopcad.library.instance import Local, Role
from loopcad.library.module import Declaration
from loopcad.plant.assembly import Assembly
from loopcad.plant.plant import Alternative, Gap, Loop

MAX_BLOCKS_IN_SERIES = 50

Choice = dict[str, int]


class _Reach(Struct):
    """Where a controller's output ends up, and what is drawn on the way."""

    valves: list[int] = []
    slaves: list[str] = []
    items: list[str] = []


class Wiring:
    """`readings` and `inputs` give the assembly's number for each working sensor and actuator."""

    def __init__(self, sheet: Flowsheet, assembly: Assembly, readings: dict[str, int], inputs: dict[str, int]) -> None:
        self._sheet, self._assembly = sheet, assembly
        self._values: dict[str, int | None] = dict(readings)
        self._inputs = dict(inputs)
        self._function = {each.id: function_of(sheet, each.id) for each in sheet.all(Instrument)}
        self._wild: dict[str, tuple[int, Signal]] = {}
        self._quotients: dict[tuple[int, int], int] = {}
        self.gaps: list[Gap] = []
        for block_id, function in self._function.items():
            if function in COMPUTED:
                self._compute(block_id, 0)
        for block_id, function in self._function.items():
            if function == "ratio":
                self._prepare_ratio(block_id)
            elif function in (*SELECTORS, "split") and not (
                sheet.signals_into(block_id) and sheet.signals_from(block_id)
            ):
                self._object(block_id, "is not fully linked", "It needs at least one input and one output.")
        self._controllers = self._complete_controllers()
        by_region = self._choices_by_region()
        self._selected = [self._make_loops(choice) for choice in by_region]
        self._loops = self._selected[-1] if by_region else self._make_loops({})
        self._alternatives = [
            Alternative(block, branch, condition, self._make_loops(choice))
            for block, branch, condition, choice in self._other_choices()
            if not any(block in choice for choice in by_region)
        ]

    @property
    def signals(self) -> dict[str, int]:
        return self._inputs | {item: number for item, number in self._values.items() if number is not None}

    def _choices_by_region(self) -> list[Choice]:
        priorities = self._sheet.priorities
        choices: list[Choice] = [{} for _ in priorities.orders] if priorities.constraints else []
        for block_id, function in self._function.items() if choices else ():
            for index, signal in enumerate(self._branches(block_id) if function in (*SELECTORS, "split") else ()):
                for region in set(signal.regions).intersection(range(len(choices))):
                    choices[region][block_id] = index
        return choices

    def _branches(self, block_id: str) -> list[Signal]:
        return (self._sheet.signals_into if self._function[block_id] in SELECTORS else self._sheet.signals_from)(
            block_id
        )

    def finish(
        self, place: list[int]
    ) -> tuple[tuple[Loop, ...], tuple[Alternative, ...], tuple[tuple[Loop, ...], ...]]:
        """The loops, with the assembly's numbers turned into the plant's variables."""

        def placed(loops: tuple[Loop, ...]) -> tuple[Loop, ...]:
            return tuple(
                replace(loop, pv=place[loop.pv], valves=tuple(place[valve] for valve in loop.valves)) for loop in loops
            )

        others = (replace(each, loops=placed(each.loops)) for each in self._alternatives)
        return placed(self._loops), tuple(others), tuple(map(placed, self._selected))

    def _tag(self, item_id: str) -> str:
        return self._sheet.get(item_id, Instrument).tag

    def _object(self, item_id: str, title: str, text: str) -> None:
        self.gaps.append(Gap("unlinked", f"{self._tag(item_id)} {title}", text, (item_id,)))

    def _measurements_into(self, item_id: str) -> list[Signal]:
        return [
            each for each in self._sheet.signals_into(item_id) if carries(self._sheet, each.source) == "measurement"
        ]

    def _chosen(self, block_id: str, signals: list[Signal], choice: Choice) -> Signal | None:
        normal = self._sheet.option(self._sheet.get(block_id, Instrument), "normal")
        index = choice.get(block_id, normal - 1 if isinstance(normal, int) else 0)
        return signals[index if 0 <= index < len(signals) else 0] if signals else None

    def _value(self, item_id: str, choice: Choice, depth: int = 0) -> int | None:
        if depth > MAX_BLOCKS_IN_SERIES:
            return None
        if self._function[item_id] in SELECTORS:
            passed = self._chosen(item_id, self._sheet.signals_into(item_id), choice)
            return self._value(passed.source, choice, depth + 1) if passed else None
        return self._compute(item_id, depth) if self._function[item_id] in COMPUTED else self._values.get(item_id)

    def _new_variable(self, block_id: str, role: Role, description: str) -> int:
        local = Local("value", "value", (), role, Declaration(description))
        return self._assembly.add_variable(self._sheet.get(block_id, Instrument), local)

    def _compute(self, block_id: str, depth: int) -> int | None:
        if block_id in self._values:
            return self._values[block_id]
        self._values[block_id] = None
        function, signals = self._function[block_id], self._sheet.signals_into(block_id)
        operands = [self._value(signal.source, {}, depth + 1) for signal in signals]
        known = [operand for operand in operands if operand is not None]
        if len(known) < max(len(operands), 2) or (function != "sum" and len(known) != 2):
            self._object(block_id, "lacks an input", f"A {function} needs two working measurements.")
            return None
        result = self._values[block_id] = self._new_variable(block_id, Role.UNKNOWN, f"Computed {function}")
        self._assembly.add_row(_block_shape(function, len(known)), [result, *known], block_id)
        return result

    def _prepare_ratio(self, block_id: str) -> None:
        measured, outputs = self._measurements_into(block_id), self._sheet.signals_from(block_id)
        wild = self._value(measured[0].source, {}) if measured else None
        if wild is None or not outputs:
            self._object(block_id, "is not fully linked", "It needs the measurement that it follows, and an output.")
            return
        self._wild[block_id] = wild, measured[0]
        for signal in outputs:
            if signal.target not in self._inputs:
                continue
            if len(self._sheet.signals_into(signal.target)) > 1:
                self._object(signal.target, "has a second master", f"{self._tag(block_id)} moves it already.")
                continue
            # Straight onto a valve it is feed-forward: the ratio becomes the input, and the valve follows.
            if block_id not in self._inputs:
                self._inputs[block_id] = self._new_variable(block_id, Role.INPUT, "Ratio")
            valve = self._inputs.pop(signal.target)
            gain = self._assembly.add_variable(
                self._sheet.get(signal.target, Instrument), _FEED_FORWARD_GAIN, named=False
            )
            self._assembly.make_unknown(valve)
            self._assembly.add_row(_block_shape("ratio", 3), [valve, gain, self._inputs[block_id], wild], block_id)
        if any(self._function[signal.target] not in ("controller", "actuator", *SELECTORS) for signal in outputs):
            self._object(block_id, "cannot be followed", "Link a ratio station to a controller, a selector or a valve.")

    def _complete_controllers(self) -> list[str]:
        """Controllers with a working measurement and an output that gets somewhere."""
        complete = []
        for item_id in (each for each, function in self._function.items() if function == "controller"):
            measured = self._measurements_into(item_id)
            if len(measured) != 1:
                self._object(item_id, "has no measurement", "Draw one signal link to it from a sensor.")
            elif not self._sheet.signals_from(item_id):
                self._object(item_id, "moves nothing", "Draw a signal link from it to an actuator or a controller.")
            elif self._value(measured[0].source, {}) is None:
                self._object(
                    item_id,
                    "is not analysed",
                    f"Its measurement, {self._tag(measured[0].source)}, gives no value.",
                )
            else:
                complete.append(item_id)
        while True:
            usable = set(complete)
            reaches = {each: self._reach(each, None) for each in complete}
            stuck = [each for each, reach in reaches.items() if not (reach.valves or usable.intersection(reach.slaves))]
            if not stuck:
                return complete
            for item_id in stuck:
                self._object(item_id, "is not analysed", "Its output reaches no working actuator.")
                complete.remove(item_id)

    def _reach(self, source_id: str, choice: Choice | None) -> _Reach:
        """With no choice, every branch of every selector and split range is followed."""
        reach, waiting, seen = _Reach(), [source_id], {source_id}
        while waiting:
            item_id = waiting.pop()
            outputs = self._sheet.signals_from(item_id)
            if self._function[item_id] == "split" and choice is not None:
                outputs = [each for each in outputs if each is self._chosen(item_id, outputs, choice)]
            for signal in outputs:
                target, function = signal.target, self._function[signal.target]
                reach.items.append(signal.id)
                if function == "controller":
                    reach.slaves.append(target)
                    continue
                reach.items.append(target)
                rivals = self._sheet.signals_into(target)
                if function in SELECTORS and choice is not None and signal is not self._chosen(target, rivals, choice):
                    continue
                if target in self._inputs:
                    reach.valves.append(self._inputs[target])
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)
        return reach

    def _upstream(self, signal: Signal) -> list[str]:
        """A measurement link and all that feeds it."""
        items, waiting = [], [signal]
        while waiting:
            signal = waiting.pop()
            if signal.source not in items and self._function[signal.source] != "controller":
                waiting += self._sheet.signals_into(signal.source)
            items += [signal.id, signal.source]
        return items

    def _make_loops(self, choice: Choice) -> tuple[Loop, ...]:
        number = {item_id: index for index, item_id in enumerate(self._controllers)}
        ratios = {slave: block for block in self._wild for slave in self._reach(block, choice).slaves}
        loops = []
        for item_id in self._controllers:
            controller, measured = self._sheet.get(item_id, Instrument), self._measurements_into(item_id)[0]
            pv = self._value(measured.source, choice)
            pv = self._value(measured.source, {}) if pv is None else pv
            assert pv is not None
            items = [item_id, *self._upstream(measured), *self._reach(item_id, None).items]
            if block := ratios.get(item_id):
                pv = self._quotient(block, pv)
                items += [block, *self._upstream(self._wild[block][1]), *self._reach(block, choice).items]
            reach = self._reach(item_id, choice)
            valves = tuple(dict.fromkeys(reach.valves))
            slaves = tuple(dict.fromkeys(number[slave] for slave in reach.slaves if slave in number))
            is_p, manual = (
                self._sheet.option(controller, key) == word for key, word in (("action", "P"), ("mode", "manual"))
            )
            idle = not (valves or slaves)
            drawn = tuple(dict.fromkeys(items))
            loops.append(Loop(item_id, controller.tag, pv, valves, slaves, "P" if is_p else "PI", manual, idle, drawn))
        return tuple(loops)

    def _quotient(self, block_id: str, measured: int) -> int:
        wild = self._wild[block_id][0]
        if (measured, wild) not in self._quotients:
            ratio = self._quotients[measured, wild] = self._new_variable(block_id, Role.UNKNOWN, "Ratio")
            self._assembly.add_row(_block_shape("quotient", 2), [ratio, measured, wild], block_id)
        return self._quotients[measured, wild]

    def _other_choices(self) -> Iterator[tuple[str, str, str, Choice]]:
        for block_id, function in self._function.items():
            if function in SELECTORS or function == "split":
                selects = function in SELECTORS
                signals = self._branches(block_id)
                for index, signal in enumerate(signals):
                    if signal is not self._chosen(block_id, signals, {}):
                        branch, verb = (signal.source, "passes") if selects else (signal.target, "moves")
                        yield (
                            block_id,
                            branch,
                            f"{self._tag(block_id)} {verb} {self._tag(branch)}",
                            {block_id: index},
                        )


_FEED_FORWARD_GAIN = Local("gain", "gain", (), Role.PARAMETER, Declaration("Opening per unit of demand"), 1.0)


@lru_cache(maxsize=64)
def _block_shape(function: str, inputs: int) -> Shape:
    total = " + ".join(f"x{number}" for number in range(inputs))
    texts = {"sum": f"y = {total}", "difference": "y = a - b", "quotient": "y = a/b", "ratio": "y = k*r*w"}
    (equation,) = read_equations(texts[function])
    return equation.shape
