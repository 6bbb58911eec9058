"""The outlines that a design ships in: a macro, or a tile of a shuttle."""
