"""Painting shared by the screen and every export."""
