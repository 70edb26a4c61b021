"""Work out each unit's setting: above all, which components can arrive at it."""

from collections import deque

from loopcad.errors import LoopCADError
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import Instrument, Stream
from loopcad.library.instance import scope_of
from loopcad.library.scope import Nozzle, Setting, option_key
from loopcad.plant.closure import Network, drawn_id, is_stand_in
from loopcad.plant.plant import Gap

_MAX_VISITS_PER_UNIT = 200


def has_energy_balance(sheet: Flowsheet, network: Network) -> bool:
    if sheet.chemistry.energy is not None:
        return sheet.chemistry.energy
    if any(sheet.modules[each.module].definition.measures == "temperature" for each in sheet.all(Instrument)):
        return True
    for unit, module in network.units.values():
        try:
            condition = module.definition.needs_energy
            if condition and scope_of(Setting(module, option_key(unit.options))).holds(condition):
                return True
        except LoopCADError:
            return True
    return False


def settle(sheet: Flowsheet, network: Network, actuated: dict[str, tuple[str, ...]]) -> dict[str, Setting]:
    """A setting for every unit and stream. A stream that nothing can reach is given a component, and a gap."""
    spread = _Spread(sheet, network, actuated)
    spread.run(list(network.units))
    for dry in sorted(network.streams, key=spread.seeding_rank):
        if not spread.carried[dry]:
            spread.seed(dry)
    settings = {unit_id: spread.setting(unit_id) for unit_id in network.units}
    for stream_id, (stream, module) in network.streams.items():
        nozzles = Nozzle("inlet", 0, spread.carried[stream_id]), Nozzle("outlet", 0)
        handles = actuated.get(stream_id, ())
        settings[stream_id] = Setting(
            module, option_key(stream.options), sheet.chemistry, spread.energy, nozzles, handles
        )
    return settings


class _Spread:
    """Components spread downstream from the feeds and the reactions until nothing changes."""

    def __init__(self, sheet: Flowsheet, network: Network, actuated: dict[str, tuple[str, ...]]) -> None:
        self._chemistry, self._network, self._actuated = sheet.chemistry, network, actuated
        self.energy = has_energy_balance(sheet, network)
        self.carried: dict[str, tuple[str, ...]] = dict.fromkeys(network.streams, ())
        self._inlets: dict[str, list[Stream]] = {unit_id: [] for unit_id in network.units}
        self._outlets: dict[str, list[Stream]] = {unit_id: [] for unit_id in network.units}
        for stream, _ in network.streams.values():
            self._outlets[stream.source.unit].append(stream)
            self._inlets[stream.target.unit].append(stream)
        self._settings: dict[str, Setting] = {}

    def setting(self, unit_id: str) -> Setting:
        if unit_id not in self._settings:
            unit, module = self._network.units[unit_id]
            nozzles = [Nozzle(s.target.port, s.target.nozzle, self.carried[s.id]) for s in self._inlets[unit_id]]
            nozzles += [Nozzle(s.source.port, s.source.nozzle) for s in self._outlets[unit_id]]
            handles = self._actuated.get(unit_id, ())
            self._settings[unit_id] = Setting(
                module,
                option_key(unit.options),
                self._chemistry,
                self.energy,
                tuple(sorted(nozzles)),
                handles,
            )
        return self._settings[unit_id]

    def run(self, units: list[str]) -> None:
        waiting = deque(units)
        for _ in range(_MAX_VISITS_PER_UNIT * len(self._inlets)):
            if not waiting:
                return
            for stream in self._outlets[waiting.popleft()]:
                arriving = self._leaving(stream)
                if not set(arriving) <= set(self.carried[stream.id]):
                    self._carry(stream, arriving)
                    waiting.append(stream.target.unit)

    def seeding_rank(self, stream_id: str) -> int:
        """Streams from a unit that holds something come first: the dry ones downstream follow from them."""
        source = self._network.streams[stream_id][0].source.unit
        return 0 if not self._inlets[source] or any(self.carried[each.id] for each in self._inlets[source]) else 1

    def seed(self, stream_id: str) -> None:
        stream = self._network.streams[stream_id][0]
        is_closed_circuit = self.seeding_rank(stream_id) == 1
        self._carry(stream, self._chemistry.components[:1])
        self.run([stream.target.unit])
        if not is_closed_circuit and not is_stand_in(stream_id):
            source = self._network.units[stream.source.unit][0]
            text = f"No component leaves {source.tag} by this outlet. Check its properties and what reaches it."
            items = (stream_id, drawn_id(source.id))
            self._network.gaps.append(Gap("empty-stream", f"Nothing can flow in {stream.tag}", text, items))

    def _carry(self, stream: Stream, arriving: tuple[str, ...]) -> None:
        both = {*arriving, *self.carried[stream.id]}
        self.carried[stream.id] = tuple(name for name in self._chemistry.components if name in both)
        self._settings.pop(stream.target.unit, None)

    def _leaving(self, stream: Stream) -> tuple[str, ...]:
        try:
            return scope_of(self.setting(stream.source.unit)).carried(Nozzle(stream.source.port, stream.source.nozzle))
        except LoopCADError:
            return ()  # The module's fault is reported when its equations are expanded.
