"""Short names of phases for figures, as the field writes them: L, gas, (Ga), GaAs."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.ordering import ORDERED
from calphad_lite.equilibrium.phase_formulas import exact_formula, greek, in_chemical_case, lattice, named_formula
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.thermo.formula import symbol, write_formula
from calphad_lite.thermo.units import Floats, Ints

_PURE = 1 - 2e-6  # mappers stay just inside the edges of a diagram
_FIXED = 1e-3  # in mole fraction, the widest range of a compound that is shown by its formula
_HOST = 0.9  # the mole fraction from which a phase could be taken for a form of that element
_APART = 0.25  # in mole fraction, between sets of one phase that are named apart, as austenite and a carbide are


def numbered(labels: Sequence[str]) -> tuple[str, ...]:
    """Repeats get numbers: L1 and L2, or FCC_A1#1 and FCC_A1#2."""
    return tuple(
        f"{label}{'#' * (label[-1].isdigit() or '_' in label)}{labels[: k + 1].count(label)}"
        if labels.count(label) > 1
        else label
        for k, label in enumerate(labels)
    )


class _Kind(NamedTuple):
    phase: int
    order: str
    side: int  # for a phase with several labels: the element that it is rich in, and else -1


class PhaseLabels:
    """Labels depend on where a phase is stable, so they are made from the sets (phase, X, y) that a diagram holds.

    A solid that reaches a pure element is `(Ga)`, or `fcc (Fe)` beside another form of it. One of fixed composition
    has its formula, and SIGMA its letter. Where that would give two phases one label, or none fits, the database's
    name serves. A disordered state has its partner's name.
    """

    def __init__(
        self,
        system: SystemModel,
        sets: Iterable[tuple[int, Sequence[float] | Floats, Floats]],
        two_sided: Container[int] = (),
    ) -> None:
        """`two_sided` phases of a binary system have one label on each side: (Al) and (Ni), not (Al,Ni)."""
        self._system, self._two_sided = system, two_sided
        self._elements = [element.name for element in system.subsystem.elements]
        lists = defaultdict(list)
        for phase, X, y in sets:
            lists[phase, system.order(phase, y)].append(X)
        states = {state: np.array(compositions) for state, compositions in lists.items()}
        # Without a partner, the disordered state has no name of its own.
        self._both_ways = {
            phase for phase, order in states if order and (phase, "") in states and not system.disordered_name(phase)
        }
        self._split = {
            state for state, X in states.items() if len(self._elements) > 2 and self._falls_apart(state[0], X)
        }
        seen = {
            _Kind(*state, side): X[sides == side]
            for state, X in states.items()
            for sides in [self._sides(*state, X)]
            for side in set(sides.tolist())
        }
        self._forms = Counter(
            element
            for element, _ in {
                (int(element), self._database_name(kind))
                for kind, X in seen.items()
                if not self._fluid(kind.phase)
                for element in np.flatnonzero(X.max(axis=0) > _HOST)
            }
        )
        choices = {kind: list(filter(None, self._choices(kind, X))) for kind, X in seen.items()}
        names = defaultdict(set)
        for kind, labels in choices.items():
            for label in (*labels, self._plain(kind)):
                names[label].add((self._database_name(kind), kind.order))
        self._labels = {
            kind: next((label for label in labels if len(names[label]) == 1), self._plain(kind))
            for kind, labels in choices.items()
        }

    def of(self, phase: int, y: Floats, X: Sequence[float] | Floats | None = None) -> str:
        order = self._system.order(phase, y)
        kind = _Kind(phase, order, -1 if X is None else int(self._sides(phase, order, np.array([X]))[0]))
        return self._labels.get(kind) or self._plain(kind)

    @property
    def key(self) -> dict[str, str]:
        """The database's name for each label that is not one."""
        names = {label: self._database_name(kind) for kind, label in self._labels.items()}
        return {label: name for label, name in names.items() if label != name}

    def _sides(self, phase: int, order: str, X: Floats) -> Ints:
        if phase in self._two_sided and not order:
            return np.asarray(X[:, 1] > 0.5 + 1e-6, int)
        return self._rich(phase, X) if (phase, order) in self._split else np.full(len(X), -1)

    def _rich(self, phase: int, X: Floats) -> Ints:
        return np.asarray((X * self._system.telling_elements[phase]).argmax(axis=1))

    def _falls_apart(self, phase: int, X: Floats) -> bool:
        """Whether its sets are rich in different elements, with nothing in between."""
        if self._fluid(phase) or np.ptp(X, axis=0).max() < _APART:
            return False
        rich = self._rich(phase, X)
        groups = [own[:: 1 + len(own) // 300] for element in set(rich.tolist()) for own in [X[rich == element]]]
        gaps = [abs(one[:, None] - other).max(axis=2).min() for one, other in combinations(groups, 2)]
        return bool(min(gaps, default=0) > _APART)

    def _database_name(self, kind: _Kind) -> str:
        return (not kind.order and self._system.disordered_name(kind.phase)) or self._system.phases.shown[kind.phase]

    def _plain(self, kind: _Kind) -> str:
        name = in_chemical_case(self._database_name(kind), self._elements)
        if (kind.phase, kind.order) in self._split and kind.side >= 0:
            name += f"({symbol(self._elements[kind.side])})"
        if kind.phase in self._both_ways and not kind.order:
            return f"{name} (disordered)"
        return name if kind.order in ("", ORDERED) else f"{name} {kind.order}"

    def _fluid(self, phase: int) -> str:
        record = self._system.functions[phase].phase
        return "gas" if record.is_gas else "L" if record.is_liquid else ""

    def _choices(self, kind: _Kind, X: Floats) -> Iterator[str]:
        """The best first."""
        record, name = self._system.functions[kind.phase].phase, self._database_name(kind)
        is_split = (kind.phase, kind.order) in self._split
        if record.T_range:  # a library's pure substance, whose name ends in its form: FE_A, FE3O4_L
            ((_, species),) = self._system.functions[kind.phase].constituents
            substance, form = write_formula(dict(species.formula)), name.rpartition("_")[2].lower()
            yield from ("" if record.is_liquid else substance, f"{substance} ({form})")
        elif self._fluid(kind.phase) or record.looks_gaseous:  # (O) would show O2GAS as a solid
            yield self._fluid(kind.phase)
        elif (pure := np.flatnonzero(X.max(axis=0) > (_HOST if is_split else _PURE)).tolist()) and not kind.order:
            host = f"({','.join(symbol(self._elements[k]) for k in pure)})"
            yield f"{lattice(name)} {host}" if any(self._forms[k] > 1 for k in pure) else host
        elif not is_split:
            is_fixed, x = np.ptp(X, axis=0).max() < _FIXED, np.median(X, axis=0)
            named = named_formula(record, self._elements, x) if is_fixed else ""
            letters = greek(name)
            yield from (
                named,
                f"{letters[0]}-{named}" if named and letters else "",
                *letters,
                named or (exact_formula(record, self._elements, x) if is_fixed else ""),
            )
            yield "" if kind.order == ORDERED else kind.order
