"""The papers' circuits, one family to a folder."""
