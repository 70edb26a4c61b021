"""The drawing as a document: its items, its edits and its file format."""
