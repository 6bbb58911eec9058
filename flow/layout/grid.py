"""The routing grid of one block: who owns each node, and who wants it."""

import numpy as np
from scipy import ndimage

from ranvier.flow.layout import maze
from ranvier.flow.layout.maze import NO_TOLLS, Ints, Shorts
from ranvier.flow.layout.net import distinct
from ranvier.flow.layout.tile import Extent, Mask, Nodes, check_area
from ranvier.flow.tech.kit import Kit

_REACH = 8000  # nm from a secluded net, over which the toll falls to nothing
_NEAREST = 20 * maze.STEP


class Grid:
    """Nodes are numbered level by level and row by row. Even levels run horizontally.

    An inner block spares the top level, so that the block round it can reach its nets and cross it.
    """

    def __init__(self, kit: Kit, extent: Extent, is_inner: bool) -> None:
        check_area(extent.columns * kit.track, extent.rows * kit.track)
        self.kit, self.extent = kit, extent
        self.shape = (len(kit.metals), extent.rows, extent.columns)
        self.plane = extent.rows * extent.columns
        self._maze = maze.Maze(len(kit.metals) * self.plane)
        self.owner, self.users, self.history, self.halo = self._maze.table[: maze.HALO + 1]
        self.owner[:] = maze.FREE
        self._levels = np.array([(maze.STEP, 8 * maze.STEP, metal.takes_stacked_vias) for metal in kit.metals])
        self._levels[-1, maze.ALONG] += maze.STEP if is_inner else 1
        self._sparing = self._levels.copy()
        self._sparing[-1, maze.ALONG] = 8 * maze.STEP
        self._rising = self._levels.copy()  # the lower a level, the more capacitance it has
        self._rising[:, maze.ALONG] = maze.STEP + 3 * np.arange(len(kit.metals))[::-1]
        self.secluded: Ints = np.zeros(0, np.int64)

    def number(self, nodes: Nodes) -> Ints:
        levels, rows, columns = (nodes - np.array((0, self.extent.bottom, self.extent.left))).T
        return np.asarray(np.ravel_multi_index((levels, rows, columns), self.shape))

    def nodes(self, numbers: Ints) -> Nodes:
        corner = np.array((0, self.extent.bottom, self.extent.left))
        return np.asarray(np.stack(np.unravel_index(numbers, self.shape), axis=1) + corner)

    def column(self, numbers: Ints) -> Ints:
        return numbers % self.extent.columns + self.extent.left

    def mirrored(self, numbers: Ints) -> Ints:
        return numbers - 2 * self.column(numbers)

    @property
    def axis(self) -> Ints:
        """The nodes of column 0, if that is the middle one."""
        left, _, right, _ = self.extent
        return np.arange(-left, len(self.owner) if left == -right else -left, self.extent.columns)

    def distances(self, sources: Ints) -> Ints:
        """The tracks to each place of the plane, round what is blocked on every level."""
        is_open = (self.owner.reshape(-1, self.plane) != maze.BLOCKED).any(axis=0)
        distances = np.full(self.plane, maze.FAR)
        maze.flood(is_open, self.extent.columns, sources % self.plane, np.empty_like(distances), distances)
        return distances

    def close(self, numbers: Ints) -> Ints:
        """To all new wires. Returns those that were free."""
        free: Ints = numbers[self.is_free(numbers)]
        self.owner[free] = maze.BLOCKED
        return free

    def is_free(self, numbers: Ints) -> Mask:
        return np.asarray((self.owner[numbers] == maze.FREE) & (self.users[numbers] == 0))

    def beside(self, numbers: Ints) -> Ints:
        """The nodes on the tracks to either side."""
        stride = np.where(numbers // self.plane % 2, 1, self.extent.columns)
        both = np.concatenate([numbers - stride, numbers + stride])
        return distinct([both[(both >= 0) & (both < len(self.owner))]])

    def reset_history(self) -> None:
        """What is left is the toll near secluded nets, on every level."""
        self.history[:] = 0
        if len(self.secluded):
            apart = np.ones(self.shape[1:], bool)
            apart.flat[self.secluded % self.plane] = False
            nearness = np.maximum(1 - ndimage.distance_transform_edt(apart) * self.kit.track / _REACH, 0)
            self.history.reshape(self.shape)[:] = _NEAREST * nearness**2

    def place(self, number: int) -> str:
        level, row, column = self.nodes(np.array([number]))[0]
        x, y = (tracks * self.kit.track / 1000 for tracks in (column, row))
        return f"({x:g}, {y:g}) µm on {self.kit.metals[level].layer}"

    def search(
        self,
        sources: Ints,
        goals: Ints,
        net: int,
        image: int,
        toll: int,
        *,
        keeps_room: bool = False,
        spares_top: bool = False,
        rises: bool = False,
        bare_goals: bool = False,
        tolls: Shorts = NO_TOLLS,
        shift: int = 0,
        budget: int = 1 << 60,
    ) -> Ints:
        levels = self._sparing if spares_top else self._rising if rises else self._levels
        manner = toll, keeps_room, bare_goals, budget
        return self._maze.path(levels, tolls, self.extent.columns, sources, goals, net, image, shift, *manner)
