"""The tables in which an equilibrium shows its phases, potentials and pressures."""

from collections.abc import Mapping, Sequence

from calphad_lite.equilibrium.composition import has_masses
from calphad_lite.equilibrium.stable_phase import StablePhase, shown_names
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.output.table import Cell, Column, Table

Ranges = Mapping[str, tuple[float, float]]  # the least and the greatest value, by name

_MOST_SPECIES = 12  # printed; files hold them all


class PhaseTables:
    """Each has a row for a set, and none if it has nothing to tell."""

    def __init__(self, system: SystemModel, stable: Sequence[StablePhase], incipient: Sequence[StablePhase]) -> None:
        self._subsystem, self._elements = system.subsystem, system.elements.shown
        sets = [*stable, *incipient]
        self._sets = [
            (name if one.label == one.name else f"{name} (disordered {one.name})", one)
            for name, one in zip(shown_names(sets), sets, strict=True)
        ]
        self._stable = self._sets[: len(stable)]

    def by_moles(self, title: str = "Phases") -> Table:
        columns = [Column("phase"), Column("amount", "mol/mol"), *(Column(f"x({name})") for name in self._elements)]
        return Table(title, columns, [[name, one.amount, *one.X.values()] for name, one in self._sets])

    def by_mass(self) -> Table:
        columns = [
            Column("phase"),
            Column("mass_fraction", "kg/kg"),
            *(Column(f"w({name})") for name in self._elements),
        ]
        sets = self._sets if has_masses(self._subsystem.elements) else ()
        return Table("By mass", columns, [[name, one.mass_fraction, *one.W.values()] for name, one in sets])

    def constitutions(self) -> Table:
        """Of the solids and liquids whose composition does not tell it."""
        rows = [
            [name, " ".join(f"({_mixture(sublattice)})" for sublattice in one.site_fractions)]
            for name, one in self._stable
            if one.ordered is not False
            and not self._subsystem.phases[one.name].is_gas
            and any(len(sublattice) > 1 for sublattice in one.site_fractions)
            and (len(one.site_fractions) > 1 or list(one.site_fractions[0].keys() - self._elements))
        ]
        return Table("Constitution", [Column("phase"), Column("site fractions")], rows)


def potential_table(kind: str, mu: Ranges, X: Mapping[str, float] | None, *, unique: bool) -> Table:
    """`kind` is element or component."""
    return _range_table(f"{kind.capitalize()}s", kind, Column("mu", "J/mol", ".2f"), mu, X, unique)


def pressure_table(pressures: Ranges, *, unique: bool) -> Table:
    largest = sorted((name for name in pressures if pressures[name][1]), key=lambda name: -pressures[name][1])
    title = "Partial pressures" + f" (the {_MOST_SPECIES} largest)" * (len(largest) > _MOST_SPECIES)
    shown = {name: pressures[name] for name in largest[:_MOST_SPECIES]}
    return _range_table(title, "species", Column("p", "Pa", ".4g"), shown, None, unique)


def _range_table(
    title: str, subject: str, column: Column, ranges: Ranges, X: Mapping[str, float] | None, unique: bool
) -> Table:
    ends = [Column(f"{end} {column.name}", column.unit, column.format) for end in ("least", "greatest")]
    columns = [Column(subject), *[Column("x")] * bool(X), *([column] if unique else ends)]
    rows: list[list[Cell]] = [
        [name, *([X[name]] if X else []), *(limits[:1] if unique else limits)] for name, limits in ranges.items()
    ]
    return Table(title, columns, rows)


def _mixture(sublattice: Mapping[str, float]) -> str:
    return ", ".join(
        name if y == 1 and len(sublattice) == 1 else f"{name} {y:.5g}" for name, y in sublattice.items() if y
    )
