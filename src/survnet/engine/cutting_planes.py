"""The cutting-plane loop, and the ageing of its rows."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from survnet.lp.highs import LinearProgram, Vertex
from survnet.lp.matrix import Rows
from survnet.model import Floats, Ints, Mask
from survnet.run import Run

SLACK = 1e-6


class CuttingPlanes(ABC):
    """A linear program that grows until its vertex is one of the whole relaxation.

    A row is due once it has been slack for `oldest` rounds, or once its slack has been basic for `idlest`.
    Those are dropped when they make up `least_dropped` of the rows. The first `permanent` rows stay.
    """

    oldest, idlest, least_dropped, permanent = 5, math.inf, 1 / 8, 0

    def __init__(self, run: Run) -> None:
        self.run, self.program = run, LinearProgram()
        self.vertex = Vertex(np.empty(0), np.empty(0), np.empty(0), 0.0)
        self.feasible = True
        self.need = np.empty(0)
        self.age, self._idle = np.empty((2, 0), dtype=np.int64)
        self._dropped_at = -math.inf

    @abstractmethod
    def extend(self) -> bool:
        """Add rows that the vertex violates, or columns that would improve it, and say whether there were any."""

    @abstractmethod
    def keep_rows(self, kept: Mask) -> None:
        """Hear that the other rows are gone."""

    def widen(self) -> bool:
        """Add columns to a program with no feasible point, and say whether there were any."""
        return False

    def rounds(self) -> Iterator[int]:
        """Yield each round's number once it has a vertex. At the end, `feasible` says whether there is one."""
        for number in itertools.count():
            while not self.solve():
                if not self.widen():
                    return
            self._age_rows()
            yield number
            if not self.extend():
                return

    def converge(self) -> bool:
        for _ in self.rounds():
            pass
        return self.feasible

    def solve(self) -> bool:
        """Find an optimal vertex of the present rows and columns; False if there is none."""
        vertex = self.program.solve(self.run)
        self.vertex, self.feasible = vertex or self.vertex, vertex is not None
        return self.feasible

    def add_rows(self, need: Floats, rows: Rows) -> None:
        self.program.add_rows(need, rows)
        self.need, fresh = np.append(self.need, need), np.zeros(len(need), dtype=np.int64)
        self.age, self._idle = np.append(self.age, fresh), np.append(self._idle, fresh)

    def change_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.program.set_bounds(columns, lower, upper)
        self._dropped_at = -math.inf

    def _age_rows(self) -> None:
        vertex = self.vertex
        self.age = np.where(vertex.activity > self.need + SLACK, self.age + 1, 0)
        if self.idlest < math.inf:
            self._idle = (self._idle + 1) * np.bincount(self.program.basic_rows(), minlength=len(self.need))
        self.age[: self.permanent] = self._idle[: self.permanent] = 0
        kept = (self.age < self.oldest) & (self._idle < self.idlest)
        # Dropping only after a rise in value keeps the same cuts from coming and going for ever.
        if np.count_nonzero(~kept) < max(self.least_dropped * len(kept), 1) or vertex.value <= self._dropped_at + SLACK:
            return
        self.program.delete_rows(np.flatnonzero(~kept))
        self.need, self.age, self._idle = self.need[kept], self.age[kept], self._idle[kept]
        self._dropped_at = vertex.value
        self.vertex = vertex._replace(dual=vertex.dual[kept], activity=vertex.activity[kept])
        self.keep_rows(kept)
