"""The panels under the drawing."""
