"""The compiled minimiser on random and degenerate III-V states, held to `verify()` and to closed forms."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import brentq

import calphad_lite as cl

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")
ELEMENTS = ("Al", "Ga", "In", "P", "As", "Sb")
R = 8.31451


@pytest.fixture(scope="module")
def iii_v():
    return cl.load("iii-v")


def random_conditions(random):
    return {"T": random.uniform(300, 3000), "P": 10 ** random.uniform(-6, 8)}


def assert_verified(state):
    report = state.verify()
    assert report.ok, f"{state}\n{report}"


@pytest.mark.parametrize(("seed", "elements"), list(enumerate(combinations(ELEMENTS, 2))))
@pytest.mark.parametrize("exclude", [[], ["GAS"]])
def test_random_states_of_every_binary(iii_v, seed, elements, exclude):
    system, random = iii_v.system(elements, exclude=exclude), np.random.default_rng(seed)
    for x in (0, 1e-12, 0.5, 1 - 1e-12, 1, *random.random(5)):
        assert_verified(system.equilibrium(X={elements[1]: x}, **random_conditions(random)))


@pytest.mark.parametrize("elements", ["Ga-As", "Ga-P", "Al-In", "As-P", "As-Sb"])
def test_states_exactly_on_an_invariant(iii_v, elements):
    system = iii_v.system(elements)
    invariants = system.diagram().invariants
    assert invariants
    for invariant in invariants:
        for x in {*invariant.x, np.mean(invariant.x)}:
            assert_verified(system.equilibrium(T=invariant.T, X={system.elements[1]: x}))


@pytest.mark.parametrize("exclude", [[], ["GAS"]])
def test_random_states_of_all_six_elements(iii_v, exclude):
    system, random = iii_v.system(ELEMENTS, exclude=exclude), np.random.default_rng(6)
    for case in range(16):
        x = random.dirichlet(np.ones(6))
        x[random.integers(1, 6)] = (0, 1e-12, 0.1, 0.3)[case % 4]
        x /= x.sum()
        if case % 3 == 0:  # as many atoms of group III as of group V
            x = np.concatenate([x[:3] / x[:3].sum(), x[3:] / x[3:].sum()]) / 2
        X = dict(zip(ELEMENTS[1:], x[1:], strict=True))
        assert_verified(system.equilibrium(X=X, **random_conditions(random)))


def test_the_order_of_elements_changes_nothing(iii_v):
    random = np.random.default_rng(2)
    one, other = iii_v.system("Ga-In-As-Sb"), iii_v.system("Sb-Ga-As-In")
    for _ in range(20):
        conditions = random_conditions(random) | {"X": dict(zip(one.elements, random.dirichlet([1] * 4), strict=True))}
        a, b = one.equilibrium(**conditions), other.equilibrium(**conditions)
        assert [phase.name for phase in a.phases] == [phase.name for phase in b.phases]
        assert dict(a.mu) == pytest.approx(dict(b.mu), abs=1e-4)


def test_a_solubility_of_1e_17_is_that_of_henrys_law(iii_v):
    """Ga(l) + P(in l) = GaP(s), with the one interaction of liquid Ga-P, L = -9862 J/mol."""
    system, T = iii_v.system("Ga-P", exclude=["GAS"]), 303.0
    Ga, P = (system.phase("LIQUID").properties(T=T, site_fractions=[{name: 1}]).G for name in ("Ga", "P"))
    GaP = 2 * system.phase("ZINCBLENDE").properties(T=T).G
    liquid = next(phase for phase in system.equilibrium(T=T, X={"P": 0.2}).phases if phase.name == "LIQUID")
    assert liquid.X["P"] == pytest.approx(np.exp((GaP - Ga - P + 9862) / (R * T)), rel=1e-7, abs=0)


def test_a_line_compound_alone_does_not_fix_the_potentials(iii_v):
    system = iii_v.system("Ga-As", exclude=["GAS"])
    for T in (500, 1200, 1509.415):
        state = system.equilibrium(T=T, X={"As": 0.5})
        assert [phase.name for phase in state.phases] == ["ZINCBLENDE"]
        assert not state.mu_unique
    assert system.equilibrium(T=1200, X={"As": 0.5 + 1e-11}).mu_unique


@pytest.mark.parametrize(("T", "x"), [(1200, 0.3), (1000, 0.8), (2000, 0.4), (2700, 0.6)])
def test_entropy_and_heat_capacity_are_derivatives_along_the_equilibrium(iii_v, T, x):
    system = iii_v.system("Ga-As")
    cold, state, hot = (system.equilibrium(T=T + step, X={"As": x}) for step in (-0.01, 0, 0.01))
    assert pytest.approx((cold.G - hot.G) / 0.02, rel=1e-6) == state.S
    assert state.Cp == pytest.approx((hot.H - cold.H) / 0.02, rel=1e-5)


def test_traces_in_a_gas_of_exact_stoichiometry(tmp_path):
    """2 H2O = 2 H2 + O2 with K = exp(-400 kJ / R T), so that p(H2) = 2 p(O2) = (2 K)**(1/3)."""
    path = tmp_path / "steam.tdb"
    path.write_text(
        """ELEMENT H X 1 0 0 ! ELEMENT O X 16 0 0 !
        SPECIES H2 H2 ! SPECIES O2 O2 ! SPECIES H2O H2O1 !
        PHASE GAS:G % 1 1 ! CONSTITUENT GAS :H2,O2,H2O: !
        PARAMETER G(GAS,H2;0) 200 RTLNP; 6000 N ! PARAMETER G(GAS,O2;0) 200 RTLNP; 6000 N !
        PARAMETER G(GAS,H2O;0) 200 RTLNP-200000; 6000 N !""".replace("! ", "!\n")
    )
    state = cl.load(path).system("H-O").equilibrium(T=300, N={"H2O": 1})
    hydrogen = 1e5 * (2 * np.exp(-4e5 / (R * 300))) ** (1 / 3)
    assert state.mu_unique
    assert state.partial_pressures["H2"] == pytest.approx(hydrogen, rel=1e-6, abs=0)
    assert state.partial_pressures["O2"] == pytest.approx(hydrogen / 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("below_critical", [100, 1, 0.05])
def test_a_gap_is_found_up_to_its_critical_point(tmp_path, below_critical):
    """A regular solution: ln(x / (1 - x)) = L (2 x - 1) / R T."""
    path = tmp_path / "regular.tdb"
    path.write_text(
        "ELEMENT AG X 1 0 0 !\nELEMENT CU X 1 0 0 !\nPHASE S % 1 1 !\nCONSTITUENT S :AG,CU: !\n"
        "PARAMETER G(S,AG,CU;0) 200 20000; 6000 N !"
    )
    T = 1e4 / R - below_critical
    edge = brentq(lambda x: np.log(x / (1 - x)) - 2e4 * (2 * x - 1) / (R * T), 1e-6, 0.4999)
    state = cl.load(path).system("Ag-Cu").equilibrium(T=T, X={"Cu": 0.499})
    assert sorted(phase.X["Cu"] for phase in state.phases) == pytest.approx([edge, 1 - edge], abs=1e-5)


def test_a_system_survives_pickling_and_threads(iii_v):
    system = iii_v.system("In-Sb")
    temperatures = np.linspace(400, 2400, 60)
    alone = [system.equilibrium(T=T, X={"Sb": 0.3}).G for T in temperatures]
    copy = pickle.loads(pickle.dumps(system))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda T: copy.equilibrium(T=T, X={"Sb": 0.3}).G, temperatures)) == alone


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"T": 0, "X": {"As": 0.3}}, "above 0 K"),
        ({"T": float("nan"), "X": {"As": 0.3}}, "finite"),
        ({"T": "3 kg", "X": {"As": 0.3}}, "cannot be converted"),
        ({"T": 900, "P": -1, "X": {"As": 0.3}}, "above 0 Pa"),
        ({"T": 900, "X": {"As": 1.2}}, "between 0 and 1"),
        ({"T": 900, "X": {"Ass": 0.3}}, "Did you mean As"),
        ({"T": 1e300, "X": {"As": 0.3}}, "not a finite number"),
    ],
)
def test_bad_conditions_are_named(iii_v, conditions, cause):
    with pytest.raises(cl.ConditionError, match=cause):
        iii_v.system("Ga-As").equilibrium(**conditions)


def test_a_composition_that_the_phases_cannot_make_is_refused(iii_v):
    with pytest.raises(cl.ConditionError, match="No mixture of ZINCBLENDE"):
        iii_v.system("Ga-As", phases=["ZINCBLENDE"]).equilibrium(T=900, X={"As": 0.3})


def test_a_tie_triangle_that_is_met_again_gives_what_a_fresh_start_does():
    system, x = cl.load("iii-v").system("Ga-In-As"), np.linspace(0.03, 0.47, 12)
    grid = system.grid(T=280, X={"In": x, "As": x}, threads=1)
    assert (grid.set_amount > 0).all("set").sum() > 50
    for first, second in np.random.default_rng(0).choice(x, (20, 2)):
        state, point = system.equilibrium(T=280, X={"In": first, "As": second}), grid.sel(X_In=first, X_As=second)
        assert [point.G, point.Cp, *point.mu] == pytest.approx([state.G, state.Cp, *state.mu.values()], rel=1e-7)
