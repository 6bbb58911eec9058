"""Which shapes are joined by wires. A piece is one connected body of conductors, or one well."""

import klayout.db as db

from ranvier.flow.extract.layers import Layers
from ranvier.flow.tech.recognition import Recognition

SUBSTRATE = 0  # KLayout numbers the other pieces from 1


class Wiring:
    def __init__(self, layers: Layers, recognition: Recognition) -> None:
        self._tracer = db.LayoutToNetlist("top", 0.001)
        self._cuts = recognition.cuts
        self.regions: dict[str, db.Region] = {}
        for name, expression in (recognition.conductors | recognition.cuts | recognition.wells).items():
            if not layers[expression].is_empty():
                self.regions[name] = layers[expression].dup()
                if name in recognition.cuts:  # KLayout would also join what only abuts a cut
                    self.regions[name] = _sized(self.regions[name], -1)
                self._tracer.register(self.regions[name], name)
                self._tracer.connect(self.regions[name])
        joins = [(cut, layer) for cut, (below, above) in recognition.joins.items() for layer in (*below, above)]
        for a, b in (*joins, *recognition.joined_wells):
            if a in self.regions and b in self.regions:
                self._tracer.connect(self.regions[a], self.regions[b])
        self._tracer.extract_netlist()
        self._nets = [net for circuit in self._tracer.netlist().each_circuit() for net in circuit.each_net()]
        self._indexes: dict[str, db.Shapes] = {}

    def find(self, layers: tuple[str, ...], point: db.Point) -> tuple[str, int] | None:
        """The first of these layers that is present at a point, and its piece there."""
        for layer in layers:
            if layer == "substrate":
                return layer, SUBSTRATE
            if layer in self.regions:
                for shape in self._index(layer).each_touching(db.Box(point, point)):
                    if shape.polygon.inside(point):
                        return layer, shape.property(0)
        return None

    def touching(self, layer: str, polygon: db.Polygon) -> set[int]:
        """The pieces that a polygon touches on a layer."""
        near = self._index(layer).each_touching(polygon.bbox()) if layer in self.regions else ()
        return {shape.property(0) for shape in near if polygon.touches(shape.polygon)}

    def shapes(self, layer: str) -> dict[int, db.Region]:
        """The unmerged shapes of a layer, by piece."""
        if layer not in self.regions:
            return {}
        region = self.regions[layer]
        found = ((net.cluster_id, self._tracer.shapes_of_net(net, region, True)) for net in self._nets)
        shapes = {piece: own for piece, own in found if not own.is_empty()}
        return {piece: _sized(own, 1) for piece, own in shapes.items()} if layer in self._cuts else shapes

    def _index(self, layer: str) -> db.Shapes:
        """A layer's shapes by place, each marked with its piece. KLayout's own probe is ten times slower."""
        if layer not in self._indexes:
            index = self._indexes[layer] = db.Shapes()
            for net in self._nets:
                mark = db.Layout.properties_id({0: net.cluster_id})
                self._tracer.shapes_of_net(net, self.regions[layer], True, index, mark)
        return self._indexes[layer]


def _sized(region: db.Region, by: int) -> db.Region:
    """Shape by shape, which is far quicker than merging them first."""
    region.merged_semantics = False
    sized = region.sized(by)
    sized.merged_semantics = True
    return sized
