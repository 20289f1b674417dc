"""What a database holds. All names here are in upper case, as TDB files have them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from calphad_lite.thermo.expression import Piecewise

Constituents = tuple[tuple[str, ...], ...]  # species names, by sublattice
Condition = tuple[tuple[str, ...], ...]  # it holds if all of any one group does; each item is `FE` or `NOT FE`

EINSTEIN_TERMS = tuple((f"LNTHETA{n}", f"THETAF{n}") for n in range(1, 10))  # ln(theta), and its weight
# OpenCalphad's terms count for each atom. Each has a counterpart that counts once for the formula unit.
PER_ATOM_KINDS = {"LNTH": "THETA", "G2": "GD"}
ELASTIC_KINDS = ("A_LAYER", "A_SUBSTRATE", "C11_LAYER", "C12_LAYER")  # see `models/elastic.py`
GIBBS_KINDS = frozenset({"G", "TC", "NT", "BMAGN", "THETA", "GD", "V0", "VA", "VC", "VK"}).union(
    PER_ATOM_KINDS, ELASTIC_KINDS, *EINSTEIN_TERMS
)


def holds(condition: Condition, elements: Iterable[str]) -> bool:
    present = set(elements)
    return any(
        all((item.removeprefix("NOT ") in present) != item.startswith("NOT ") for item in group) for group in condition
    )


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a record was read: the first line of its command."""

    file: str
    line: int
    text: str = ""


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """Something in a file that was repaired, ignored or is doubtful."""

    file: str
    line: int
    severity: Literal["info", "warning", "error"]
    message: str
    kind: Literal["reading", "dropped"] = "reading"  # a dropped parameter changes results without stopping them

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.severity}: {self.message}"


@dataclass(frozen=True, slots=True)
class Element:
    name: str
    reference_phase: str = ""
    mass: float = 0.0  # g/mol; 0 where the file gives none
    H298: float = 0.0  # H(298.15 K) - H(0 K), J/mol
    S298: float = 0.0  # J/(mol K)


@dataclass(frozen=True, slots=True)
class Species:
    """A constituent of phases. The vacancy and the electron have an empty formula."""

    name: str
    formula: tuple[tuple[str, float], ...]  # (element, count), sorted by element
    charge: float = 0.0
    # The uncertain datum that its G in the gas rests on, and by how many J/mol. Species may share one: `D0(AlH)`.
    uncertainty: tuple[str, float] | None = field(default=None, compare=False)
    # It was put into the gas by itself, and not with an assessment, so its companions may be missing.
    plugged_in: bool = field(default=False, compare=False)
    D0: float | None = field(default=None, compare=False)  # J/mol, of a molecule that was added from its constants

    @property
    def atoms(self) -> float:
        return sum(count for _, count in self.formula)


@dataclass(frozen=True, slots=True)
class Magnetism:
    antiferromagnetic_factor: float  # -1 for bcc, -3 otherwise; 0 selects Xiong's model
    structure_factor: float  # 0.4 for bcc, 0.28 otherwise


@dataclass(frozen=True, slots=True)
class PhaseRecord:
    name: str
    sites: tuple[float, ...]  # per formula unit, by sublattice
    constituents: Constituents  # sorted within each sublattice
    option: str = ""  # the letter after the name: G gas, L liquid, Y ionic liquid, I ionic, F and B symmetry, Q
    magnetism: Magnetism | None = None
    disordered_part: str | None = None  # the partner of an ordered phase
    never_disorders: bool = False
    rejected: bool = False  # off unless asked for
    origin: Origin | None = field(default=None, compare=False)
    restored_with: Condition = ()  # on after all, in a system whose elements meet this
    rejected_with: Condition = ()  # off after all
    magnetic_with: Condition = ()  # `magnetism` counts only then; empty for always
    ordered_with: Condition = ()  # likewise `disordered_part`
    auxiliary: bool = False  # its file calls it a model of segregation, clusters or a metastable precipitate
    T_range: tuple[float, float] | None = None  # K; a pure substance of a library exists only there
    excluded: tuple[str, ...] = ()  # constituents that the user took out, so that nobody misses them

    @property
    def is_gas(self) -> bool:
        return self.option == "G" or self.name in ("GAS", "IDEAL_GAS")

    @property
    def looks_gaseous(self) -> bool:
        """For diagrams. A gas such as O2GAS may be declared like a solid."""
        return self.is_gas or "GAS" in self.name

    @property
    def is_liquid(self) -> bool:
        return self.option in ("L", "Y") or (not self.is_gas and "LIQ" in self.name)

    def is_on(self, elements: Iterable[str]) -> bool:
        """Whether a system of these elements has the phase without asking for it."""
        present = set(elements)
        return (not self.rejected or holds(self.restored_with, present)) and not holds(self.rejected_with, present)


@dataclass(frozen=True, slots=True)
class Function:
    name: str
    value: Piecewise
    reference: str = ""
    origin: Origin | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Parameter:
    """One term of a phase's model.

    `kind` has one spelling for each quantity, so that G stands for L too. Those in `GIBBS_KINDS` enter the Gibbs
    energy; any other is kept only to be written back.
    """

    kind: str
    phase: str
    constituents: Constituents  # sorted within each sublattice; "*" is any constituent
    order: int
    value: Piecewise
    diffusing_species: str = ""
    reference: str = ""
    origin: Origin | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        """The parameter as a TDB file names it: `G(LIQUID,AS,GA;1)`."""
        phase = f"{self.phase}&{self.diffusing_species}" if self.diffusing_species else self.phase
        array = ":".join(",".join(sublattice) for sublattice in self.constituents)
        return f"{self.kind}({phase},{array};{self.order})" if array else f"{self.kind}({phase})"


@dataclass(frozen=True, slots=True)
class Note:
    """A caution that a database passes on to every result that it bears on."""

    text: str
    min_elements: int = 0  # it holds for systems of at least this many elements,
    elements: tuple[str, ...] = ()  # which include all of these,
    phase: str = ""  # and this phase
    is_remark: bool = False  # it stands in a result's notes, but is no warning
    unassessed: tuple[str, ...] = ()  # instead, it refuses any two of these elements that no parameter joins


@dataclass(frozen=True, slots=True)
class Defect:
    """A command that is damaged, or asks for a model that is not supported. A system that needs it is refused."""

    subject: Literal["function", "phase", "parameter", "other"]  # "other" has no bearing on the Gibbs energy
    name: str  # of the function or phase; empty if it could be any phase
    cause: str
    origin: Origin
    command: str  # as it was read, so that a copy of the database does not pass for sound
    needs: Constituents = ()  # it matters only to systems that hold a species of each of these groups
    label: str = ""  # of a parameter whose name is legible; a later one of that name takes its place


@dataclass(frozen=True)
class Records:
    """The content of one or more database files."""

    elements: Mapping[str, Element] = field(default_factory=dict)  # without the vacancy and the electron
    species: Mapping[str, Species] = field(default_factory=dict)  # every possible constituent, elements and VA too
    phases: Mapping[str, PhaseRecord] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=dict)
    parameters: tuple[Parameter, ...] = ()  # those in force: no duplicates
    notes: tuple[Note, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    defects: tuple[Defect, ...] = ()
    remarks: tuple[tuple[str, str], ...] = ()  # (keyword, text) of reference lists and the like, kept to be written


@dataclass(frozen=True)
class Subsystem:
    """The part of a database that some elements and phases need, complete and free of damage."""

    elements: tuple[Element, ...]  # in the order asked for
    species: Mapping[str, Species]  # those made of these elements
    offered: tuple[str, ...]  # the phases that may be stable, in the database's order
    phases: Mapping[
        str, PhaseRecord
    ]  # the offered ones, their disordered parts and any gas; constituents cut to `species`
    parameters: Mapping[str, tuple[Parameter, ...]]  # by phase, for each of `phases`: those that enter G
    functions: Mapping[str, Function]  # all that the parameters use, each after those that it uses
    notes: tuple[str, ...]
    omitted: Mapping[str, str] = field(default_factory=dict)  # phases that could exist but are off by default, and why
    remarks: tuple[str, ...] = ()  # as `notes`, but no cause for a warning
