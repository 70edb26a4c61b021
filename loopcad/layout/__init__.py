"""Routes and positions, without Qt."""
