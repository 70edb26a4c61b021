"""LoopCAD."""
