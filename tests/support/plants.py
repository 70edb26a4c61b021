"""Drawings built through the edit functions, for tests and benchmarks."""

from itertools import pairwise

from loopcad.flowsheet import control, process, properties
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import End
from loopcad.library.catalogue import stock_module


class Builder:
    """Edits a drawing by tag. A stream's end is "TAG" for the first free nozzle, or "TAG.port"."""

    def __init__(self, sheet=None):
        self.sheet = sheet or Flowsheet()

    def id(self, tag):
        return self.sheet.tagged(tag).id

    def set(self, tag, **options):
        for name, value in options.items():
            self.sheet = properties.set_option(self.sheet, self.id(tag), name, value)
        return self

    def unit(self, module, tag, at=(0, 0), **options):
        self.sheet, _ = process.add_unit(self.sheet, stock_module(module), at, tag)
        return self.set(tag, **options)

    def end(self, text, direction) -> End:
        tag, _, port = text.partition(".")
        return next(e for e in process.free_ends(self.sheet, self.id(tag), direction) if port in ("", e.port))

    def stream(self, tag, source, target, valve=None):
        self.sheet, _ = process.connect(self.sheet, self.end(source, "out"), self.end(target, "in"), tag)
        return self.instrument("valve", valve, tag) if valve else self

    def instrument(self, module, tag, host=None, at=(0, 0), point="", **fields):
        host = host and self.id(host)
        self.sheet, new = control.add_instrument(self.sheet, stock_module(module), at, host, point=point, tag=tag)
        self.sheet = properties.changed(self.sheet, new, **fields)
        return self

    def link(self, *tags):
        for source, target in pairwise(tags):
            self.sheet, _ = control.link(self.sheet, self.id(source), self.id(target))
        return self

    def loop(self, tag, quantity, host, mv, at=(0, 0), **fields):
        sensor = tag.replace("C", "T", 1) if tag[1:2] == "C" else f"{tag}-T"
        self.instrument(f"{quantity}-sensor", sensor, host, (70, -20), **fields)
        return self.instrument("controller", tag, at=at).link(sensor, tag, mv)


def two_tanks(first=None, second=None):
    """The plant of Kojima et al., with L1 on the valve `first` and L2 on `second`."""
    plant = Builder()
    plant.unit("feed", "FD1", (0, 60)).unit("feed", "FD2", (0, 0)).unit("tank", "TK1", (220, 160))
    plant.unit("tank", "TK2", (480, 300)).unit("product", "PR1", (740, 330))
    plant.stream("F1", "FD1", "TK1", "V1").stream("F2", "FD2", "TK1", "V2")
    plant.stream("F3", "TK1", "TK2", "V3").stream("F4", "TK2", "PR1", "V4")
    if first:
        plant.loop("LC1", "level", "TK1", first, (360, 100))
    if second:
        plant.loop("LC2", "level", "TK2", second, (620, 240))
    return plant
