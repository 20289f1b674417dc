"""The products of methane and air at 1,000 temperatures, beside Cantera and NASA CEA."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cantera
import cea
import numpy as np
import periodictable  # noqa: F401  (imports are timed on neither side)
import yaml
from harness import Row, best, case, compared, duration, require, timed

import calphad_lite as cl
from calphad_lite.thermo.constants import R

T, P = np.linspace(1000, 3000, 1000), 101325.0
MOLES = {"CH4": 1.0, "O2": 2.0, "N2": 7.52}
ATOMS = 5 * 1.0 + 2 * 2.0 + 2 * 7.52
NUDGE = 0.01  # K from one turn to the next
TURNS = 21


def our_system(source: Path) -> cl.System:
    system = cl.load(source).system("C-H-O-N")
    system.equilibrium(T=900, P=P, N=MOLES)
    return system


def ours(source: Path) -> tuple[float, np.ndarray]:
    """Seconds to solve, and G in J per mole of atoms, with Cantera's gas constant."""
    system = our_system(source)
    seconds, found = best(lambda turn: system.batch(T=T + NUDGE * turn, P=P, N=MOLES, threads=1))
    return seconds, found.G.values * (cantera.gas_constant / 1000 / R)


def set_up(path: Path, phase: str = "") -> tuple[float, float]:
    """Our seconds and Cantera's from a file to a first equilibrium. They take turns, so that a busy spell slows both
    alike. Cantera remembers what it has read, so each turn has a copy.
    """

    def theirs(copy: Path) -> None:
        gas = cantera.Solution(copy, transport_model=None)
        gas.TPX = 900, P, MOLES
        gas.equilibrate("TP")

    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for turn in range(TURNS):
            copy = Path(folder, f"{turn}.yaml")
            copy.write_text(f"phases:\n{phase}\n" * bool(phase) + path.read_text())
            seconds.append([timed(partial(our_system, path))[0], timed(partial(theirs, copy))[0]])
    own, other = np.median(seconds, axis=0)
    return own, other


def by_cantera(gas: cantera.Solution, turn: int, solver: str) -> np.ndarray:
    """Each state starts from the last."""
    gas.TPX = T[0], P, MOLES
    mass, G = gas.mean_molecular_weight * sum(MOLES.values()) / 1000, []
    for temperature in T + NUDGE * turn:
        gas.TP = temperature, P
        gas.equilibrate("TP", solver=solver)
        G.append(gas.gibbs_mass * mass / ATOMS)
    return np.array(G)


@case
def gas_cantera() -> Iterator[Row]:
    path = Path(cantera.__file__).with_name("data") / "gri30.yaml"
    (our_set_up, their_set_up), gas = set_up(path), cantera.Solution(path, transport_model=None)
    seconds, found = ours(path)
    runs = {solver: best(lambda turn, s=solver: by_cantera(gas, turn, s), 2) for solver in ("element_potential", "vcs")}
    solver = min(runs, key=lambda name: runs[name][0])
    theirs, expected = runs[solver]
    require(np.allclose(found, expected, rtol=1e-6), f"G differs by {abs(found - expected).max():.3g} J/mol")
    name = f"Methane and air, gri30's {gas.n_species - 1} species without Ar"
    yield compared(f"{name}, a point", seconds / len(T), f"Cantera ({solver})", theirs / len(T), 1)
    yield compared("Its set-up, from the file", our_set_up, "Cantera", their_set_up, 1)


@case
def gas_cea() -> Iterator[Row]:
    """Cantera's copy of NASA's polynomials is of 1993 and CEA's own of 2002, so answers are held against Cantera's
    closely, and against CEA's as far as the data agree.
    """
    reactants = cea.Mixture(list(MOLES))
    offered = set(cea.Mixture(list(MOLES), products_from_reactants=True).species_names)
    species = [one for one in cantera.Species.list_from_file("nasa_gas.yaml") if one.name in offered]
    for one in species:  # NASA's standard state, which that file does not give
        thermo = one.thermo
        one.thermo = type(thermo)(thermo.min_temp, thermo.max_temp, 1e5, thermo.coeffs)
    gas = cantera.Solution(thermo="ideal-gas", species=species, name="gas")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "products.yaml")
        entries = [{"name": one.name, "composition": one.composition, "thermo": _thermo(one)} for one in species]
        path.write_text(yaml.safe_dump({"species": entries}, sort_keys=False))
        seconds, found = ours(path)
        our_set_up, cantera_set_up = set_up(path, "- {name: gas, thermo: ideal-gas, species: all}")

    their_set_up, solver = timed(lambda: cea.EqSolver(cea.Mixture(gas.species_names), reactants=reactants))
    solution, weights = cea.EqSolution(solver), reactants.moles_to_weights(np.array(list(MOLES.values())))

    def by_cea(turn: int) -> np.ndarray:
        """One solution is used again, so each state starts from the last."""
        G = []
        for temperature in (T + NUDGE * turn).tolist():
            solver.solve(solution, cea.TP, temperature, P / 1e5, weights)
            G.append(solution.gibbs_energy)  # J/g
        return np.array(G) * weights.sum() / ATOMS

    theirs, expected = best(by_cea)
    exact = by_cantera(gas, 0, "auto")
    require(np.allclose(found, exact, rtol=1e-6), f"G is {abs(found - exact).max():.3g} J/mol off Cantera's")
    require(np.allclose(found, expected, rtol=1e-3), f"G is {abs(found - expected).max():.3g} J/mol off CEA's")
    name = f"Methane and air, {len(species)} NASA species, a point"
    yield compared(name, seconds / len(T), "CEA", theirs / len(T), 1)
    yield compared("Its set-up, from the file", our_set_up, "Cantera", cantera_set_up, 1)
    yield Row("The same", duration(our_set_up), f"CEA, from its own library, {duration(their_set_up)}")


def _thermo(species: cantera.Species) -> dict:
    return species.thermo.input_data | {"reference-pressure": 1e5}
