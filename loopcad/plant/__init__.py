"""Gather a drawing or an equation model into one DAE with its loops."""
