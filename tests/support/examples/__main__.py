import sys

from loopcad.flowsheet.storage import save_drawing
from loopcad.paths import data_path
from tests.support.examples import BUILDERS

for name in sys.argv[1:] or BUILDERS:
    save_drawing(BUILDERS[name]().sheet, data_path("resources", "examples", f"{name}.loopcad"))
