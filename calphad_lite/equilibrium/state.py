"""One equilibrium, and what can be read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.components import Answering, by_component, of_elements
from calphad_lite.equilibrium.composition import molar_masses
from calphad_lite.equilibrium.gas import Gas, PartialPressures
from calphad_lite.equilibrium.missing import Missing
from calphad_lite.equilibrium.potential_range import PotentialRange
from calphad_lite.equilibrium.references import formula_vector, reference_energies, substance_named
from calphad_lite.equilibrium.reliance import Reliance
from calphad_lite.equilibrium.stable_phase import StablePhase, shown_names
from calphad_lite.equilibrium.state_arrays import NamedState, by_elements
from calphad_lite.equilibrium.state_tables import PhaseTables, Ranges, potential_table, pressure_table
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.equilibrium.verification import Verification, verify
from calphad_lite.output.result import Result
from calphad_lite.output.table import Column, Table
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import CalphadError
from calphad_lite.thermo.names import NameMap
from calphad_lite.thermo.units import Floats

_PROPERTIES = (
    Column("G", "J/mol", ".2f"),
    Column("H", "J/mol", ".2f"),
    Column("S", "J/(mol K)", ".4f"),
    Column("Cp", "J/(mol K)", ".4f"),
    Column("V", "m3/mol", ".5g"),
)
_INVARIANT = "At constant P this state is invariant: heat shifts the amounts and not T, so Cp is infinite."
_ATOMIC_VOLUME = 1e-5  # m3/mol, about that of any solid or liquid


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Result):
    """A stable state, in K, Pa, J and m3. Energies, `V` and phase amounts are per mole of atoms, whatever N is.

    `Cp` is at constant P in a closed system, with the heat of shifting equilibrium: infinite at an invariant. An
    absent element has `mu` = -inf. Where `mu_unique` is False, `mu` is one choice out of `mu_range`.

    `X` and `mu` list the system's components, and answer to the elements too. `X` lists the elements where the
    components cannot make the state.

    Fields whose names begin with an underscore are internal to the package, and may change.
    """

    KIND = "equilibrium"

    T: float
    P: float
    X: Mapping[str, float]
    G: float
    H: float
    S: float
    Cp: float
    _V: float
    mu: Mapping[str, float]
    mu_unique: bool
    phases: tuple[StablePhase, ...]  # the largest first
    notes: tuple[str, ...]
    _system: SystemModel = field(repr=False)
    atoms: float = 1.0  # moles of atoms in all
    incipient: tuple[StablePhase, ...] = ()  # about to form, with amount 0: at a liquidus, the first crystal
    _held: tuple[tuple[float, ...], ...] = field(default=(), repr=False)  # formulas of species at given potentials
    _whole: SystemModel | None = field(default=None, repr=False)  # with the suspended phases

    @property
    def _X(self) -> Mapping[str, float]:
        return of_elements(self.X)

    @property
    def _mu(self) -> Mapping[str, float]:
        return of_elements(self.mu)

    @property
    def N(self) -> Mapping[str, float]:
        """Moles of each element."""
        return NameMap(self._system.elements, [self.atoms * x for x in self._X.values()])

    @property
    def V(self) -> float:
        """In m3 per mole of atoms. It warns if phases without a volume in the database would fill much of it."""
        if doubt := self._volume_doubt:
            warn(doubt)
        return self._V

    @property
    def U(self) -> float:
        """The internal energy H - P V, in J per mole of atoms."""
        return self.H - self.P * self._V

    @property
    def _volume_doubt(self) -> str:
        gaps, names = self._system.data_gaps.phases, self._system.phases
        lacking = [one for one in self.phases if not gaps[names.index(one.name)].has_volume]
        if _ATOMIC_VOLUME * sum(one.amount for one in lacking) <= 0.05 * self._V:
            return ""
        labels = ", ".join(dict.fromkeys(one.label for one in lacking))
        return f"The database has no volume for {labels}, so V leaves it out."

    @property
    def molar_mass(self) -> float:
        """In g per mole of atoms."""
        return float(molar_masses(self._system.subsystem.elements) @ list(self._X.values()))

    @property
    def W(self) -> Mapping[str, float]:
        """Mass fractions, named as `X` is."""
        return by_component(self._system.components, self._X, listed=True, by_mass=True)

    @property
    def _RT(self) -> float:
        return R * self.T

    @property
    def _potentials(self) -> Floats:
        return np.array(list(self._mu.values()))

    @property
    def _named(self) -> NamedState:
        return NamedState(self.T, self.P, self._potentials, (*self.phases, *self.incipient))

    @cached_property
    def partial_pressures(self) -> Mapping[str, float]:
        """Of every gas species, in Pa. Their sum may pass P if the gas is excluded."""
        gas = self._gas()
        self._warn_unless_unique("partial pressures")
        return PartialPressures(gas, self.T, np.exp(gas.log_pressures(self.T, self.P, self._potentials)).tolist())

    @cached_property
    def mu_range(self) -> Mapping[str, tuple[float, float]]:
        """The least and the greatest potential of each component that fit this state. Infinite if unbounded."""
        ranges = NameMap(self._system.elements, [self._range(formula) for formula in np.eye(len(self._mu))])
        if (components := self._system.components).are_elements:
            return ranges
        return Answering(components.names, [self._range(formula) for formula in components.formulas], ranges)

    @cached_property
    def partial_pressure_range(self) -> Mapping[str, tuple[float, float]]:
        """The least and the greatest partial pressure of each gas species that fit this state, in Pa."""
        gas, T, P = self._gas(), self.T, self.P
        potentials = np.array([self._range(formula) for formula in gas.stoichiometry])
        logs = np.log(P) + (potentials - gas.energies(T, P)[:, None]) / self._RT
        if ions := [k for k, species in enumerate(gas.species.species) if species.charge]:
            # Their electric potential is not linear in mu, so these are the extremes over the corners of the range.
            corners = [self._highest(sign * formula)[0] for formula in gas.stoichiometry for sign in (-1, 1)]
            at_corners = np.array([gas.log_pressures(T, P, mu)[ions] for mu in corners])
            logs[ions] = np.transpose([at_corners.min(axis=0), at_corners.max(axis=0)])
        with np.errstate(over="ignore"):
            return NameMap(gas.species, [(low, high) for low, high in np.exp(logs).tolist()])

    def activity_range(self, element: str, reference: str | None = None) -> tuple[float, float]:
        """The least and the greatest `activity` that fit this state."""
        formula = self._formula(element)
        low, high = np.exp((np.array(self._range(formula)) - self._standard(formula, reference)) / self._RT).tolist()
        return low, high

    def _gas(self) -> Gas:
        """For its pressures, with a warning of what they rest on beyond the state itself."""
        gas = self._system.gas
        if gas.name not in self._offered:
            for caution in gas.cautions.missing_pressure_terms(self.P):
                warn(caution)
        if gas.cautions.beyond(self.T) and all(one.name != gas.name for one in self.phases):
            logs = gas.log_pressures(self.T, self.P, self._potentials)
            for caution in gas.assess(np.array([self.T]), logs[None]).messages():
                warn(caution)
        return gas

    def _range(self, formula: Floats) -> tuple[float, float]:
        """Of the potential of a species."""
        used = formula > 0
        if np.isneginf(self._potentials[used]).any():
            return -np.inf, -np.inf
        ends = ((sign, *self._highest(sign * formula)) for sign in (-1, 1))
        low, high = (float(formula[used] @ mu[used]) if bounded else sign * np.inf for sign, mu, bounded in ends)
        return low, high

    def _highest(self, formula: Floats) -> tuple[Floats, bool]:
        mu, bounded = self._potentials, True
        if not self.mu_unique:
            present = np.isfinite(mu)
            mu[present], bounded = self._potential_range.highest(formula[present])
        return mu, bounded

    @cached_property
    def _potential_range(self) -> PotentialRange:
        present = np.isfinite(self._potentials)
        part = self._system.restricted(np.flatnonzero(present))
        sets = [(part.phases.index(one.name), np.array(list(one.X.values()))[present]) for one in self.phases]
        held = np.reshape(self._held, (-1, len(present)))[:, present]
        return PotentialRange(part, self.T, self.P, self._potentials[present], sets, held)

    @cached_property
    def driving_forces(self) -> Mapping[str, float]:
        """For each phase to form, in J per mole of atoms: zero if stable, -inf if it needs an absent element.

        Suspended phases are among them, and theirs may be positive.
        """
        self._warn_unless_unique("driving forces")
        system, present = self._whole or self._system, np.isfinite(self._potentials)
        part = system.restricted(np.flatnonzero(present))
        forces = dict.fromkeys(system.phases.shown, -np.inf)
        for index, name in enumerate(part.phases.shown):
            forces[name] = -part.minimiser.least_height(index, self.T, self.P, self._potentials[present])[0]
        forces |= {phase.name: 0.0 for phase in self.phases}
        return NameMap(system.phases, [forces[name] for name in system.phases.shown])

    def activity(self, element: str, reference: str | None = None) -> float:
        """Of an element or a formula, against it pure at this T and P: in the phase `reference`, or as it is stable.

        Suspending a phase does not move that state.
        """
        formula = self._formula(element)
        if (mu := formula[formula > 0] @ self._potentials[formula > 0]) == -np.inf:
            return 0.0
        if not self.mu_unique and np.ptp(self._range(formula)) > 1e-6 * self._RT:
            self._warn_unless_unique("activities")
        return float(np.exp((mu - self._standard(formula, reference)) / self._RT))

    def _formula(self, name: str) -> Floats:
        return np.array(formula_vector(self._system, substance_named(self._system, name)))

    def _standard(self, formula: Floats, reference: str | None) -> float:
        T, P = np.array([[self.T], [self.P]])
        return float(reference_energies(self._whole or self._system, formula, reference, T, P)[0])

    def missing(self) -> Missing:
        """The substances of NASA's library and of the catalogue that the system lacks, and that would change this
        state: they would condense, or would hold over 1 % of an element.
        """
        ((part, state),) = by_elements(self._system, [self._named])
        present = np.eye(len(self._mu))[np.isfinite(self._potentials)]
        title = f"Missing from {self._system.name} at {self.T:.2f} K and {self.P:.6g} Pa"
        return part.data_gaps.absentees.report(title, state, lambda formula: self._range(formula @ present)[0])

    def verify(self, seed: int = 0) -> Verification:
        """A slow search for a lower state, which shares no code with the kernels. See the report's `.ok`."""
        X, mu = (np.array([values[name] for name in self._system.elements.shown]) for values in (self._X, self._mu))
        return verify(self._system, self.T, self.P, X, self.phases, mu, self.G, seed)

    def _warn_unless_unique(self, what: str) -> None:
        if not self.mu_unique:
            warn(
                f"This state does not fix the chemical potentials, so its {what} are one choice out of a range. "
                "See mu_range, partial_pressure_range and activity_range."
            )

    def as_table(self) -> Table:
        """The phases, each with the conditions, so that a CSV file stands by itself."""
        table = self._phase_tables.by_moles()
        columns = [Column("T", "K", ".2f"), Column("P", "Pa"), *table.columns]
        rows = [[self.T, self.P, *row] for row in table.rows]
        if (by_mass := self._phase_tables.by_mass()).rows:
            columns += by_mass.columns[1:]
            rows = [[*row, *more[1:]] for row, more in zip(rows, by_mass.rows, strict=True)]
        return Table(self._title, columns, rows, self.notes)

    def details(self) -> Mapping[str, object]:
        names = ("T", "P", "X", "atoms", "G", "H", "S", "Cp", "_V", "mu", "mu_unique", "phases", "incipient")
        details = {name.lstrip("_"): getattr(self, name) for name in names}
        units = {column.name: column.unit for column in _PROPERTIES} | {"mu": "J/mol", "atoms": "mol"}
        if not self.mu_unique:
            details["mu_range"], units["mu_range"] = self.mu_range, "J/mol"
        if pressures := self._pressures():
            name = "partial_pressures" if self.mu_unique else "partial_pressure_range"
            details[name], units[name] = dict(self.partial_pressures.items()) if self.mu_unique else pressures, "Pa"
        return details | {"units": units}

    def as_text(self, T_unit: str = "K") -> str:
        return "\n\n".join([self._title, *map(str, self._tables())])

    def __repr__(self) -> str:
        return f"<{self._title}: {' + '.join(shown_names(self.phases))}>"

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables(self._title + ": phases"))

    @property
    def _title(self) -> str:
        size = "" if self.atoms == 1 else f", {self.atoms:.6g} mol of atoms"
        return f"Equilibrium of {self._system.name} at {self.T:.2f} K and {self.P:.6g} Pa{size}"

    @property
    def _phase_tables(self) -> PhaseTables:
        return PhaseTables(self._system, self.phases, self.incipient)

    def _tables(self, first_title: str = "Phases") -> Sequence[Table]:
        properties = [column for column in _PROPERTIES if column.name != "V" or (self._V and not self._volume_doubt)]
        phases, X = self._phase_tables, self.X if list(self.X) == list(self.mu) else None
        tables = [
            phases.by_moles(first_title),
            *(table for table in (*[phases.by_mass()] * (len(self._X) > 1), phases.constitutions()) if table.rows),
            Table("Per mole of atoms", properties, [[getattr(self, column.name) for column in properties]]),
            potential_table(self._system.components.names.kind, self.mu_range, X, unique=self.mu_unique),
        ]
        if pressures := self._pressures():
            tables.append(pressure_table(pressures, unique=self.mu_unique))
        last = tables.pop()
        return [*tables, Table(last.title, last.columns, last.rows, (*self._remarks(), *self.notes))]

    def _remarks(self) -> list[str]:
        remarks = [] if self.mu_unique else ["This state does not fix the potentials: any in these ranges fit it."]
        if suspended := [name for name in (self._whole or self._system).phases.shown if name not in self._offered]:
            remarks.append(f"Suspended, so that the state may be metastable: {', '.join(suspended)}.")
        return remarks + [_INVARIANT] * bool(np.isinf(self.Cp))

    @property
    def _offered(self) -> tuple[str, ...]:
        return self._system.phases.shown

    def _pressures(self) -> Ranges:
        try:
            return self.partial_pressure_range
        except CalphadError:  # there is no ideal gas
            return {}


def reliance_of(states: Sequence[Equilibrium]) -> Reliance:
    """What some states of one system rely on."""
    reliance = Reliance()
    for part, group in by_elements(states[0]._system, [state._named for state in states]) if states else ():
        reliance.add(part.data_gaps.assess(group))
    return reliance
