"""The points of a grid or a batch, in chunks that are made only as they are wanted."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import isqrt, prod
from pathlib import Path
from typing import Any

import numpy as np

from calphad_lite.equilibrium.composition import check_balance
from calphad_lite.equilibrium.conditions.equations import Columns
from calphad_lite.equilibrium.conditions.given import P, as_typed, read_conditions, warn_if_stepped
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.units import Ints

# Points in a chunk, times the effort of each. A shorter one would be mostly its cold start and Python's part.
_SHORTEST, _LONGEST = 2**14, 2**19
_FEWEST = 48  # points, for the same reason
_QUICK = 2**18  # all points, times that effort: some 20 ms of work, which more than two chunks would only prolong


@dataclass(frozen=True)
class Chunk:
    """Points that are solved one after another, each starting from the last."""

    span: slice  # among all points
    columns: Columns
    carried: Mapping[str, AnyArray] = field(default_factory=dict)  # a table's row numbers and labels
    faults: Mapping[int, str] = field(default_factory=dict)  # of the points whose conditions are not valid

    @property
    def count(self) -> int:
        return int(self.span.stop - self.span.start)

    @property
    def valid(self) -> Ints:
        return np.delete(np.arange(self.count), list(self.faults))

    def solvable(self) -> Columns:
        valid = self.valid if self.faults else slice(None)
        return {one: values[valid] for one, values in self.columns.items()}


class Plan(ABC):
    problem: Problem
    sizes: Mapping[str, int]  # of the result's dimensions
    carried: Sequence[str] = ()
    notes: Sequence[str] = ()  # on how the conditions were read
    file: Path | None = None  # that the conditions come from

    @property
    def count(self) -> int:
        return prod(self.sizes.values())

    def chunk_size(self, first: int) -> int:
        """Of the chunk that begins at this point: a fraction of a second's work.

        It does not depend on who does the work, so neither do the results. The last chunks shrink, so that no core
        waits long for another at the end.
        """
        shortest, longest = self._chunk_limits
        left = self.count - first
        size = min(max(left // 3, shortest), longest)
        if (row := self._points_at_one_T) <= size:  # what is found at one T serves its whole row
            size = round(size / row) * row
        return left if size < left < size + shortest / 2 else size

    @cached_property
    def _points_at_one_T(self) -> int:
        return self.count // self.sizes["T"] if "T" in self.sizes else 1

    @cached_property
    def _chunk_limits(self) -> tuple[int, int]:
        if not self.problem.direct:
            size = min(max(self.count // 8, 1), 256)
            return size, size  # each start may be a search of its own
        system = self.problem.system
        constituents = sum(len(on) for phase in system.subsystem.phases.values() for on in phase.constituents)
        effort = max(constituents * len(system.elements.shown), 12)
        shortest = max(_SHORTEST // effort, _FEWEST)
        if self.count * effort <= _QUICK:
            shortest = max(shortest, (self.count + 1) // 2)
        return shortest, max(min(_LONGEST // effort, 16 * isqrt(self.count)), shortest)

    @abstractmethod
    def chunks(self, start: int = 0) -> Iterator[Chunk]:
        """From the point `start` on, which is the first of a chunk."""

    @abstractmethod
    def digest(self) -> str:
        """A hash of all the points' conditions."""


class ArrayPlan(Plan):
    """Each condition is one value, or has a value for each step along one dimension."""

    def __init__(self, problem: Problem, values: Columns, sizes: Mapping[str, int]) -> None:
        self.problem, self.values, self.sizes = problem, values, sizes
        problem.system.cautions.check_pressure(values.get(P, STANDARD_PRESSURE))
        # Fractions that sum past 1 at every point are a mistake. At some, they are the far corner of a grid.
        least = values if "point" in sizes else {one: np.min(array) for one, array in values.items()}
        problem.check_sums(least)
        if problem.direct and " and " in problem.fraction_kinds:
            moles = problem.composition(least)
            if (moles < 0).any(axis=-1).all():
                check_balance(moles / moles.sum(axis=-1, keepdims=True), problem.fraction_kinds)

    def chunks(self, start: int = 0) -> Iterator[Chunk]:
        while start < self.count:
            span = slice(start, start := min(start + self.chunk_size(start), self.count))
            points = np.arange(span.start, span.stop)
            steps = dict(zip(self.sizes, np.unravel_index(points, (*self.sizes.values(), 1)), strict=False))
            columns = {
                one: values[steps.get(one.name, points)] if values.ndim else np.full(len(points), values)
                for one, values in self.values.items()
            }
            yield Chunk(span, columns)

    def digest(self) -> str:
        digest = hashlib.sha256(repr(self.sizes).encode())
        for one, values in self.values.items():
            digest.update(repr((one, values.shape)).encode() + values.tobytes())
        return digest.hexdigest()


def combinations(system: SystemModel, given: Mapping[str, Any], suspended: Sequence[str] | None) -> ArrayPlan:
    values = _flat_conditions(system, given)
    for name, typed in as_typed(system, given):
        warn_if_stepped(name, typed)
    sizes = {one.name: len(array) for one, array in values.items() if array.ndim}
    return ArrayPlan(Problem(system, list(values), suspended), values, sizes)


def pairs(system: SystemModel, given: Mapping[str, Any], suspended: Sequence[str] | None) -> ArrayPlan:
    """A single value holds for all points."""
    values = _flat_conditions(system, given)
    problem = Problem(system, list(values), suspended)
    lengths = {one.name: len(array) for one, array in values.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ConditionError(
            f"A batch needs as many values of each condition, but {listed}. For combinations, use grid."
        )
    return ArrayPlan(problem, values, {"point": max(lengths.values(), default=1)})


def _flat_conditions(system: SystemModel, given: Mapping[str, Any]) -> Columns:
    conditions = read_conditions(system, given)
    for name, typed in as_typed(system, given):
        warn_if_stepped(name, typed)
    for condition, values in conditions.items():
        if values.ndim > 1 or not values.size:
            raise ConditionError(
                f"{condition.name} must be one value or a flat list of values, not of shape {values.shape}."
            )
    return conditions
