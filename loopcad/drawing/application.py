"""Painting needs a Qt application, even with no display."""

import os
from functools import cache

from PySide6.QtGui import QGuiApplication


def ensure_application() -> None:
    if QGuiApplication.instance() is None:
        _headless()


@cache
def _headless() -> QGuiApplication:
    # The offscreen platform finds no fonts on Windows, where the real one needs no display anyway.
    return QGuiApplication(["loopcad", *(() if os.name == "nt" else ("-platform", "offscreen"))])
