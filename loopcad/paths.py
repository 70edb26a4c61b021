"""Where the shipped data and the user's own files are."""

import os
import sys
from pathlib import Path


def data_path(*parts: str) -> Path:
    """A path under `modules_library` or `resources`, in a wheel as in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "data"
    return (installed if installed.is_dir() else package.parent).joinpath(*parts)


def user_path(*parts: str) -> Path:
    """A path in the user's LoopCAD folder, which `LOOPCAD_HOME` can move. It may not exist yet."""
    if home := os.environ.get("LOOPCAD_HOME"):
        return Path(home, *parts)
    defaults = {
        "win32": Path(os.environ.get("APPDATA") or Path.home(), "LoopCAD"),
        "darwin": Path.home() / "Library" / "Application Support" / "LoopCAD",
    }
    elsewhere = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "loopcad")
    return defaults.get(sys.platform, elsewhere).joinpath(*parts)


def examples() -> dict[str, Path]:
    """The example drawings, by name."""
    found = data_path("resources", "examples").glob("*.loopcad")
    return {path.stem: path for path in sorted(found, key=lambda path: path.stem)}
