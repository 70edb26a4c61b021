"""The properties of the selected item, or of the plant."""
