"""Repairs and advice on a control structure."""
