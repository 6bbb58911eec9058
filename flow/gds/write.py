"""Writing GDS. The same layout always gives the same bytes."""

import klayout.db as db


def gds_bytes(layout: db.Layout) -> bytes:
    return bytes(layout.write_bytes(_options()))


def only(cell: db.Cell) -> bytes:
    """A file of this cell and those that it uses."""
    options = _options()
    options.select_cell(cell.cell_index())
    return bytes(cell.layout().write_bytes(options))


def is_plain_gds(content: bytes) -> bool:
    return content.startswith(b"\x00\x06\x00\x02")


def _options() -> db.SaveLayoutOptions:
    options = db.SaveLayoutOptions()
    options.format = "GDS2"
    options.gds2_write_timestamps = options.write_context_info = False
    return options
