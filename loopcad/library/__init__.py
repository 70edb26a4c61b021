"""Load and validate modules."""
