"""Equation models for tests and benchmarks."""

import subprocess
import sys
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"


def large_plant(sections, recycle=False, fault=None):
    options = [str(sections), *["--recycle"] * recycle, *(["--fault", str(fault)] if fault else [])]
    return subprocess.check_output([sys.executable, CASES / "large_plant.py", *options], text=True)
