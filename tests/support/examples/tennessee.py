from tests.support.plants import Builder

COMPONENTS, LIQUIDS = tuple("ABCDEFGH"), tuple("DEFGH")
REACTIONS = ("A + C + D -> G", "A + C + E -> H", "A + E -> F", "D -> F")


def process():
    plant = Builder().chemistry(COMPONENTS, *REACTIONS)
    for name, y in (("A", 180), ("D", 340), ("E", 500)):
        plant.unit("feed", name, (0, y), contains=(name,))
    plant.unit("feed", "AC", (0, 900), contains=tuple("ABC")).unit("mixer", "MX1", (280, 340)).unit(
        "mixer", "MX2", (380, 340)
    )
    plant.unit("cstr", "Rxr", (720, 560), heat="cooled", phases="vapour outlet only", in_liquid=LIQUIDS)
    plant.unit("condenser", "Cnd", (920, 380), sets="temperature", total=False).unit(
        "flash", "Sep", (1140, 380), in_liquid=LIQUIDS, feed="vapour"
    )
    plant.unit("splitter", "SP1", (1140, 120)).edit("SP1", rotation=270).unit("mixer", "MX3", (960, 120)).unit(
        "compressor", "K1", (840, 120)
    )
    plant.unit("splitter", "SP2", (720, 120)).unit(
        "stripper", "COL1", (1440, 870), stages=3, to_bottom=LIQUIDS, design_pressure=False
    )
    for tag in ("MX3", "K1", "SP2"):
        plant.edit(tag, flipped=True)
    plant.unit("product", "Purge", (1560, 120)).unit("product", "Product", (1880, 1060))
    plant.stream("F1", "A", "MX1.top", "V1").stream("F2", "D", "MX1.inlet", "V2").stream("F3", "E", "MX1.bottom", "V3")
    plant.stream("F4", "AC", "COL1.gas", "V4").stream("F5", "COL1.top", "MX2.bottom", via=[(1390, 720), (380, 720)])
    plant.stream("F6", "MX2", "Rxr.inlet", via=[(640, 340), (640, 540)]).stream("F7", "Rxr.vapour", "Cnd").stream(
        "F8", "SP2.outlet", "MX2.top"
    )
    plant.stream("F9", "SP1.bottom", "Purge", "V9").stream("F10", "Sep.liquid", "COL1.feed", "V10").stream(
        "F11", "COL1.bottom", "Product", "V11"
    )
    plant.stream("F12", "MX1", "MX2.inlet").stream("F13", "Cnd", "Sep").stream("F14", "Sep.vapour", "SP1").stream(
        "F15", "SP1.top", "MX3.inlet"
    )
    plant.stream("F16", "MX3", "K1").stream("F17", "K1", "SP2").stream(
        "F18", "SP2.top", "MX3.top", "V18", via=[(720, 40), (960, 40)]
    )
    return (
        plant.handles("Rxr", coolant="QRxr", stirrer="SD1").handles("Cnd", coolant="QCnd").handles("COL1", steam="QStm")
    )


def base_scheme():
    plant = process()
    for number in (1, 2, 3, 4, 9):
        plant.loop(f"FC{number}", "flow", f"F{number}", f"V{number}")
    plant.loop("FC5", "flow", "COL1", "QStm", point="steam_flow").loop("FC8", "flow", "F8", "V18").loop(
        "FC11", "flow", "F11", "QCnd"
    )
    plant.loop("LC2", "level", "Sep", "V10").loop("LC3", "level", "COL1", "V11").loop("LC1", "level", "Rxr", "FC4")
    plant.loop("TC2", "temperature", "Rxr", "QRxr", point="jacket").loop(
        "TC1", "temperature", "Rxr", "TC2", point="temperature"
    )
    for number, name in enumerate("ADE", 1):
        plant.loop(f"AC{number}", "composition", "F6", f"FC{number}", component=name)
    plant.loop("AC9", "composition", "F9", "FC9", component="B").loop("TC3", "temperature", "COL1", "FC5", stage=1)
    plant.loop("AC11", "composition", "F11", "TC3", component="E")
    note = (
        "The Tennessee Eastman process of Downs and Vogel, with the 19 loops of the base scheme as coded by Braatz's "
        "group. The pressure is left to regulate itself. Only the structure is the plant's: the numbers are defaults."
    )
    places = """
        V1 160 180, FT1 80 120, FC1 160 120, V2 160 340, FT2 80 280, FC2 160 280, V3 160 500, FT3 80 440, FC3 160 440
        V4 160 900, FT4 80 840, FC4 160 840, AT1 520 300, AC1 520 180, AT2 460 300, AC2 460 240, AT3 520 380
        FT8 560 80, FC8 560 -20, V18 840 40, V9 1320 120, FT9 1240 60, FC9 1320 60, AT9 1420 160, AC9 1420 220
        V10 1140 600, LT2 1200 400, LC2 1200 600, LT1 790 540, LC1 850 840, TT1 790 600, TC1 790 680, TT2 720 660
        TC2 650 660, V11 1620 1060, LT3 1320 940, LC3 1320 1120, FT11 1790 1020, FC11 1790 280, AT11 1710 1020
        AC3 520 440, AC11 1710 800, TT3 1460 800, TC3 1520 800, FT5 1500 1000, FC5 1580 880
    """
    return plant.finish("Tennessee Eastman", note, (-30, 980), 560, places)
