"""Walks the library: every module, under every option, between feeds and products."""

from itertools import product

import pytest

from loopcad.flowsheet import control, process, properties
from loopcad.flowsheet.items import Unit
from loopcad.library.catalogue import stock_module, stock_names
from loopcad.library.chemistry import Chemistry
from loopcad.plant.gather import gather
from loopcad.structure.elimination import Elimination
from loopcad.structure.field import P
from loopcad.structure.process import Process
from tests.support.plants import Builder

EQUIPMENT = [name for name in stock_names() if stock_module(name).kind == "equipment" and name != "placeholder"]
MASSES = {"A": 2, "B": 3, "C": 5}
CHEMISTRIES = [
    Chemistry(("A",), (), False),
    Chemistry(("A", "B", "C"), ("A + B -> C",), False),
    Chemistry(("A", "B", "C"), ("A + B <-> C",), True),
]
SHARP = ("A", "B"), ("B", "C")


def option_sets(module, chemistry):
    choices = {}
    for name, option in module.definition.options.items():
        if option.type == "choice" or (option.type == "boolean" and name != "design_pressure"):
            choices[name] = option.choices or (False, True)
    sets = [name for name, option in module.definition.options.items() if option.type == "components"]
    ways = [dict.fromkeys(sets, chemistry.components)]
    if len(sets) == 2 and len(chemistry.components) > 1:
        ways.append(dict(zip(sets, SHARP, strict=True)))
    for values, way in product(product(*choices.values()), ways):
        yield dict(zip(choices, values, strict=True)) | way


def on_test_bench(name, chemistry, options, every_port):
    plant = Builder()
    plant.sheet = properties.set_chemistry(plant.sheet, chemistry)
    plant.unit(name, "UNIT", **options)
    ports = plant.sheet.ports(plant.sheet.get(plant.id("UNIT"), Unit))
    for direction in ("in", "out"):
        ends = process.free_ends(plant.sheet, plant.id("UNIT"), direction)
        ends = ends if every_port else [end for end in ends if not ports[end.port].optional] or ends[:1]
        for number, end in enumerate(ends):
            tag = f"{direction}{number}"
            if direction == "in":
                plant.unit("feed", tag, contains=chemistry.components).stream(f"F{tag}", tag, f"UNIT.{end.port}")
            else:
                plant.unit("product", tag).stream(f"F{tag}", f"UNIT.{end.port}", tag, f"V{tag}")
    for module in map(stock_module, stock_names()):
        if module.kind in ("sensor", "actuator") and (module.name != "temperature-sensor" or chemistry.energy):
            for point in control.points_for(plant.sheet, module, plant.id("UNIT")) if module.name != "duty" else ():
                plant.instrument(module.name, f"{module.name} {point}", "UNIT", point=point)
    return plant


@pytest.mark.parametrize("name", [each for each in EQUIPMENT if not stock_module(each).definition.boundary])
def test_a_module_is_square_steady_and_conserves_mass_under_every_option(name):
    for chemistry, every_port in product(CHEMISTRIES, (False, True)):
        for options in option_sets(stock_module(name), chemistry):
            plant = gather(on_test_bench(name, chemistry, options, every_port).sheet)
            linear, case = Process(plant), (chemistry, every_port, options)
            assert (plant.gaps, linear.defects, linear.unsatisfied) == ((), [], ()), case
            if not linear.dead_ends:
                assert mass_balance_follows(plant, linear), case


def mass_balance_follows(plant, linear):
    """Whether mass in = mass out follows from the steady equations, whatever the valves and the parameters."""
    net = {}
    for part_id, stream in plant.placed.items():
        if sign := {"Fin": 1, "Fou": -1}.get(plant.tags[part_id][:3]):
            for component in stream.components:
                flow = stream.flow_of(component)
                net[flow] = (net.get(flow, 0) + sign * MASSES[component]) % P
    rows = {node: linear.static[node] | linear.given[node][0] for node in linear.row_of}
    return Elimination(rows).express({index: weight for index, weight in net.items() if weight}) is not None


@pytest.mark.parametrize(("feed", "sink"), list(product(("pressure", "flow"), ("atmosphere", "pressure", "flow"))))
def test_a_line_is_square_unless_its_flow_is_given_at_both_ends(feed, sink):
    plant = Builder().unit("feed", "IN", given=feed).unit("product", "OUT", given=sink).stream("F1", "IN", "OUT")
    kinds = {defect.kind for defect in Process(gather(plant.sheet)).defects}
    assert kinds == ({"too-many", "too-few"} if feed == sink == "flow" else set())
