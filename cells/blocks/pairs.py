"""Pairs in a signal path lie in two rows. In one, the outer transistor has more stress, which gives an offset."""

from ranvier.flow.primitives import Size


def paired(size: Size) -> Size:
    """A spec that gives an odd number of fingers keeps them in one row."""
    return size.model_copy(update={"rows": 1}) if size.rows == 2 and size.fingers % 2 else size
