"""The most devices that a layout may hold. Arrays and crossing bars are refused before they are flattened."""

from collections import Counter
from dataclasses import replace

from ranvier.flow.errors import InputError
from ranvier.flow.extract.layers import Layers
from ranvier.flow.gds.crossings import cross_more_than, long_edges
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology

_OFTEN = 1000  # placements of a cell


def check_devices(file: LayoutFile, layers: Layers, tech: Technology, most: int) -> None:
    if _in_repeated_cells(file, tech) > most or _bars_cross(file, layers, tech, most) or _count(layers, tech) > most:
        raise InputError(f"{file.path}: cell {file.top.name} passes the limit of {most:,} devices. Check it in parts.")


def _count(layers: Layers, tech: Technology) -> int:
    return sum(layers[structure.body].count() for structure in tech.recognition.structures)


def _in_repeated_cells(file: LayoutFile, tech: Technology) -> int:
    placed, total = Counter({file.top.cell_index(): 1}), 0
    for index in file.layout.each_cell_top_down():
        cell = file.layout.cell(index)
        if placed[index] >= _OFTEN:
            total += placed[index] * _count(Layers(replace(file, top=cell), tech), tech)
        elif placed[index]:
            for child in cell.each_inst():
                placed[child.cell_index] += placed[index] * child.size()
    return total


def _bars_cross(file: LayoutFile, layers: Layers, tech: Technology, most: int) -> bool:
    """For the bodies that are just where two drawn layers meet."""
    for structure in tech.recognition.structures:
        names = tech.recognition.derived.get(structure.body, structure.body).split(" & ")
        indexes = [index for index in map(layers.index, names) if index is not None]
        if len(indexes) == len(names) == 2:
            a, b = (long_edges(file.top, index) for index in indexes)
            if cross_more_than(most, a[0], b[1]) or cross_more_than(most, b[0], a[1]):
                return True
    return False
