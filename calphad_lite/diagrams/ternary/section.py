"""The isothermal section of three elements: tie-triangles, strips of tie-lines, and the single phases between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, AssemblageSolver
from calphad_lite.diagrams.joins import Fractions, component_fractions
from calphad_lite.diagrams.maps.extra_lines import ExtraLines
from calphad_lite.diagrams.maps.layouts import MapLayout, across_triangle
from calphad_lite.diagrams.maps.measured import measured_marks
from calphad_lite.diagrams.ternary.from_map import MappedSection
from calphad_lite.diagrams.ternary.strips import CompositionHull, StripTracer, Tie
from calphad_lite.diagrams.ternary.survey import survey
from calphad_lite.diagrams.ternary.tiling import Simplex, Tiling
from calphad_lite.equilibrium.cautions import undefined_energy
from calphad_lite.equilibrium.conditions import given
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.output.chart import Axis, Chart, Curve, MeasuredPoints, Point
from calphad_lite.output.fields import Field, distances
from calphad_lite.output.lettering import formula, key_caption, pressure_text
from calphad_lite.output.result import Result
from calphad_lite.output.scales import TemperatureScale
from calphad_lite.output.table import Cell, Column, Table
from calphad_lite.thermo.errors import ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

_CROWD = 24  # fields
_DRAWN_APART, _LISTED_APART = 0.035, 0.15  # how far the ends move between tie-lines, in mole fraction


@dataclass(frozen=True, eq=False, repr=False)
class IsothermalSection(ExtraLines, Result):
    """Outlines are in the mole fractions of the second and third components. T is in K and P in Pa.

    `plot` and `save` take `T_unit="degC"`, `tie_lines=False` and `curie=True`.
    """

    KIND = "isothermal section"

    elements: tuple[str, ...]
    T: float
    P: float
    fields: tuple[Field, ...]  # single phases first; those of line and point compounds enclose nothing
    tie_triangles: tuple[Simplex, ...]
    tie_lines: Mapping[Field, tuple[Simplex, ...]]  # of each two-phase field, in order across it
    plait_points: tuple[Simplex, ...]
    key: Mapping[str, str]  # the database's name for each label
    notes: tuple[str, ...]
    obeys_phase_rule: bool
    ordering_lines: Sequence[Floats]  # second-order transitions, each as [point, 2]
    _layout: MapLayout = field(repr=False)

    @classmethod
    def calculate(cls, system: SystemModel, T: float, P: float) -> Self:
        layout = across_triangle(system, {given.T: T, given.P: P}, "An isothermal section")
        if undefined := system.minimiser.undefined_phases(T, P):
            raise undefined_energy(", ".join(system.phases.shown[phase] for phase in undefined), T, P)
        if np.linalg.matrix_rank(system.minimiser.samples.x, tol=1e-6) < 3:
            raise ConditionError(
                f"{', '.join(system.phases.shown)} lie on one line of compositions. Draw an isopleth along it."
            )
        found: Tiling | MappedSection
        if system.components.are_elements and (tiling := _tiled(solver := AssemblageSolver(system), T, P)):
            found, lines, notes = tiling, [], system.cautions.give(T, P, system.data_gaps.assess(solver.met()))
        else:
            found = MappedSection(layout)
            lines, notes = found.ordering_lines, found.notes
        parts = tuple(found.fields), tuple(found.tie_triangles), found.tie_lines, tuple(found.plait_points)
        names = system.components.names.shown
        return cls(names, T, P, *parts, found.labels.key, notes, not found.faults, lines, layout)

    def field_at(self, X: Fractions) -> Field | None:
        """At mole fractions such as `{"In": 0.2, "As": 0.3}`. None where the phases do not reach."""
        return next(self._fields_at(component_fractions(self._layout.problem.system, X, "X")[1:]), None)

    def _fields_at(self, point: Floats) -> Iterator[Field]:
        """A compound comes before the fields that touch it; the frame counts as inside."""
        touching = [one for one in self.fields if distances(one.outline, point).min() < 1e-8]
        yield from (one for one in touching if one.area < 1e-8)
        yield from sorted((one for one in self.fields if one.contains(*point)), key=lambda one: bool(one.phases))
        yield from touching

    def as_table(self) -> Table:
        """One row for each corner. JSON has every tie-line; here a few stand for each field."""
        columns = [Column("number", format="d"), Column("kind"), Column("phase")]
        columns += [Column(f"x({element})", format=".6f") for element in self.elements]
        listed = [("tie-triangle", one) for one in self.tie_triangles]
        listed += [("plait point", one) for one in self.plait_points]
        listed += [("tie-line", one) for ties in self.tie_lines.values() for one in _spaced(ties, _LISTED_APART)]
        rows: list[list[Cell]] = [
            [number, kind, phase, *X]
            for number, (kind, one) in enumerate(listed, 1)
            for phase, X in zip(one.phases, one.X.tolist(), strict=True)
        ]
        return Table(f"{'-'.join(self.elements)} at {self.T:g} K and {self.P:g} Pa", columns, rows, self.notes)

    def details(self) -> Mapping[str, object]:
        names = (
            "elements",
            "T",
            "P",
            "fields",
            "tie_triangles",
            "plait_points",
            "ordering_lines",
            "key",
            "obeys_phase_rule",
        )
        units = {"T": "K", "P": "Pa", "outline": [f"x({element})" for element in self.elements[1:]]}
        tie_lines = [self.tie_lines.get(field, ()) for field in self.fields]
        return {name: getattr(self, name) for name in names} | {"tie_lines": tie_lines, "units": units}

    def as_chart(
        self,
        *,
        T_unit: str = "K",
        tie_lines: bool = True,
        curie: bool = False,
        measurements: MeasuredPoints | None = None,
    ) -> Chart:
        scale, (first, second, third) = TemperatureScale.named(T_unit), map(formula, self.elements)
        curves, legend = self._extra_curves(np.asarray, self.ordering_lines, curie, (), ())
        ties = [tie for ties in self.tie_lines.values() for tie in _spaced(ties, _DRAWN_APART)] if tie_lines else []
        compounds = [field for field in self.fields if len(field.phases) == 1 and field.area < 1e-6]
        dots = [field.outline[0] for field in compounds if np.ptp(field.outline, axis=0).max() < 3e-3]
        curves += measured_marks(self._layout, measurements, np.asarray)
        return Chart(
            Axis(f"Mole fraction of {second}"),
            Axis(f"Mole fraction of {third}"),
            f"{first}–{second}–{third} at {self.T - scale.zero:g} {scale.unit} and {pressure_text(self.P)}",
            list(self._shown_fields()),
            [Curve(tie.X[:, 1], tie.X[:, 2], line="faint") for tie in ties]
            + [Curve(field.outline[:, 0], field.outline[:, 1], line="bold") for field in compounds]
            + curves,
            [Point(*dot.tolist()) for dot in dots]
            + [Point(point.X[0, 1], point.X[0, 2], "plait point") for point in self.plait_points],
            caption=".  ".join(filter(None, [key_caption(self.key), *legend])),
            corners=(first, second, third),
        )

    def _shown_fields(self) -> Iterator[Field]:
        """In a crowded figure small mixtures go unlabelled: their phases stand at their corners."""
        crowded = len(self.fields) > _CROWD
        for one in self.fields:
            if len(one.phases) <= 1 or one.area > (0.008 if crowded else 0.001):
                yield one
            elif one.area > 1e-6:
                yield replace(one, labels=())


def _tiled(solver: AssemblageSolver, T: float, P: float) -> Tiling | None:
    """From tie-line to tie-line, which is quick. None if a phase orders continuously, or the tiling has a fault."""
    system = solver.system
    tracer = StripTracer(solver, T, P, CompositionHull(system.minimiser.samples.x[1:].T))
    points, states = survey(system, T, P, tracer)
    if _has_ordering(system, states):
        return None
    try:
        strips = tracer.strips([Tie(*state.sets) for state in states if len(state.sets) == 2])
    except ConvergenceError:
        return None
    surveyed = list(zip(points, states, strict=False))
    tiling = Tiling(system, tracer, strips, surveyed)
    if not tiling.faults and (sags := tiling.finer_sags()):
        strips = [tracer.finer(one, min(sags.get(phase, np.inf) for phase in one.ties[0].phases)) for one in strips]
        tiling = Tiling(system, tracer, strips, surveyed)
    is_sound = not (
        tiling.faults
        or solver.failures
        or _has_ordering(system, [Assemblage.of([tie.p, tie.q]) for strip in strips for tie in strip.ties])
    )
    return tiling if is_sound else None


def _has_ordering(system: SystemModel, states: Sequence[Assemblage]) -> bool:
    """Whether one phase is stable in two states of order."""
    families = system.minimiser.model.phases["family"]
    seen = {(families[one.phase], one.order) for state in states for one in state.sets}
    return len(seen) > len(dict(seen))


def _spaced(ties: Sequence[Simplex], spacing: float) -> Iterator[Simplex]:
    """About evenly across a field, and at least one."""
    if len(ties) == 1:
        return iter(ties)
    moves = np.linalg.norm(np.diff([tie.X for tie in ties], axis=0), axis=2).max(axis=1)
    way = np.concatenate([[0.0], np.cumsum(moves)])
    stops = np.linspace(0, way[-1], max(round(way[-1] / spacing), 2) + 1)[1:-1]
    return (ties[k] for k in np.unique(abs(way - stops[:, None]).argmin(axis=1)))
