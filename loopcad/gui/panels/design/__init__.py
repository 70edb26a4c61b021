"""The Design panel: the steps of top-down design, a page for each."""
