"""Parse, expand, differentiate and evaluate the equation language."""
