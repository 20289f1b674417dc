import math
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import calphad_lite as cl
from calphad_lite.solver.isotherms import Isotherms

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")
R = 8.31451

# Ansara et al., Calphad 18 (1994) 177: kind, T in K, and x of the second element in the liquid where it is legible.
# The readings are model-labelled. Left out: the melting point of AlP, which is 3.5 K off (docs/validation.md).
PRINTED = {
    "Al-As": [("eutectic", 933.3, 0.0), ("eutectic", 1089.0, 0.998), ("congruent", 2058.0, 0.5)],
    "Al-Ga": [("eutectic", 299.4, 0.974)],
    "Al-In": [("eutectic", 429.6, 1.0), ("monotectic", 909.6, 0.046), ("critical", 1209.0, None)],
    "Al-P": [("eutectic", 852.0, 0.999), ("eutectic", 932.9, 0.0)],
    "Al-Sb": [("eutectic", 896.8, 0.979), ("eutectic", 930.6, 0.004), ("congruent", 1332.0, 0.5)],
    "Ga-As": [("eutectic", 302.9, 0.0), ("eutectic", 1066.6, 0.953), ("congruent", 1510.0, 0.5)],
    "In-As": [("eutectic", 429.8, None), ("eutectic", 1004.7, None), ("congruent", 1211.0, None)],
    "As-P": [("peritectic", 887.7, 0.775), ("peritectic", 954.7, 0.521)],
    "As-Sb": [("critical", 403.7, None), ("congruent", 884.8, None)],
    "Ga-In": [("eutectic", 288.4, 0.142)],
    "Ga-P": [("eutectic", 302.9, 0.0), ("eutectic", 852.3, 1.0), ("congruent", 1749.0, 0.5)],
    "Ga-Sb": [("eutectic", 302.9, 0.0), ("eutectic", 862.1, 0.883), ("congruent", 982.6, 0.5)],
    "In-P": [("eutectic", 429.8, None), ("eutectic", 851.9, None), ("congruent", 1327.0, None)],
    "In-Sb": [("eutectic", 427.5, None), ("eutectic", 767.3, 0.688), ("congruent", 800.0, 0.5)],
    "P-Sb": [("eutectic", 632.0, 0.468)],
}


@cache
def iii_v(elements, exclude=("GAS",)):
    return cl.load("iii-v").system(elements, exclude=exclude)


@pytest.fixture
def made_up(tmp_path):
    """An Ag-Cu system from lines of `phase sites constituents` and of `parameter = value`."""

    def system(*lines):
        commands = ["ELEMENT AG X 107.9 0 0", "ELEMENT CU X 63.5 0 0"]
        for line in lines:
            if " = " in line:
                commands.append("PARAMETER {} 1 {}; 9000 N".format(*line.split(" = ")))
            elif line.startswith("TYPE"):
                commands.append(line)
            else:
                name, *sites, constituents = line.split()
                commands += [f"PHASE {name} %& {len(sites)} {' '.join(sites)}", f"CONSTITUENT {name} :{constituents}:"]
        (tmp_path / "made-up.tdb").write_text(" !\n".join(commands) + " !\n")
        return cl.load(tmp_path / "made-up.tdb").system("Ag-Cu")

    return system


EUTECTIC = (
    *("LIQUID 1 AG,CU", "G(LIQUID,AG) = 10000-10*T", "G(LIQUID,CU) = 12000-10*T"),
    *("SILVER 1 AG", "G(SILVER,AG) = 0", "COPPER 1 CU", "G(COPPER,CU) = 0"),
)


def assert_fields_hold(system, diagram, count=200):
    random = np.random.default_rng(0)
    for x, T in zip(random.random(count), random.uniform(*diagram.T_range, count), strict=True):
        state = system.equilibrium(T=T, P=diagram.P, X={system.elements[1]: x})
        assert sorted(diagram.field_at(x, T).phases) == sorted(phase.name for phase in state.phases), (x, T)


@pytest.mark.parametrize("elements", PRINTED)
def test_the_printed_invariants(elements):
    found = iii_v(elements).diagram(T=(250, 2500)).invariants
    assert [one.kind for one in found] == [kind for kind, *_ in PRINTED[elements]]
    for one, (_, T, x) in zip(found, PRINTED[elements], strict=True):
        assert pytest.approx(T, abs=1) == one.T
        assert x is None or one.x[one.phases.index("LIQUID")] == pytest.approx(x, abs=0.003)


def test_a_degenerate_eutectic_has_three_phases_and_the_liquid_of_henrys_law():
    system = iii_v("Ga-P")
    eutectic = system.diagram(T=(250, 400)).invariants[0]
    Ga, P = (system.phase("LIQUID").properties(T=eutectic.T, site_fractions=[{one: 1}]).G for one in ("Ga", "P"))
    GaP = 2 * system.phase("ZINCBLENDE").properties(T=eutectic.T).G
    assert eutectic.phases == ("ORTHORHOMBIC_GA", "LIQUID", "ZINCBLENDE")
    assert eutectic.reaction == "L = (Ga) + GaP"
    assert eutectic.x == pytest.approx((0, np.exp((GaP - Ga - P + 9862) / (R * eutectic.T)), 0.5), rel=1e-6, abs=0)


def test_an_ideal_eutectic_does_not_depend_on_the_range(made_up):
    def solubility(heat, T):
        return np.exp(-(heat - 10 * T) / (R * T))

    T = brentq(lambda T: solubility(1e4, T) + solubility(1.2e4, T) - 1, 300, 1000, xtol=1e-12)
    for T_range in ((300, 1500), (690, 710), (100, 8000)):
        (eutectic,) = made_up(*EUTECTIC).diagram(T=T_range).invariants
        assert pytest.approx(T, abs=1e-7) == eutectic.T
        assert eutectic.x == pytest.approx((0, solubility(1.2e4, T), 1), abs=1e-9)


def test_the_critical_point_of_a_regular_solution(made_up):
    (critical,) = made_up("S 1 AG,CU", "G(S,AG,CU;0) = 20000").diagram(T=(500, 1500)).invariants
    assert (critical.kind, critical.T, critical.x) == (
        "critical",
        pytest.approx(1e4 / R, abs=0.002),
        pytest.approx([0.5]),
    )


def test_a_closed_loop_is_an_island_with_two_critical_points(made_up):
    system = made_up("S 1 AG,CU", "G(S,AG,CU;0) = 2*8.31451*T+2000-0.05*(T-1000)**2")
    diagram = system.diagram(T=(600, 1400))
    assert [one.T for one in diagram.invariants] == pytest.approx([800, 1200], abs=0.01)
    assert [len(field.holes) for field in diagram.fields if len(field.phases) == 1] == [1]
    assert_fields_hold(system, diagram)


def test_a_congruent_minimum_off_centre(made_up):
    """G(liquid) - G(solid) = 10000 + 2000 x - 10 T - 8000 x (1 - x), which is least at x = 3/8."""
    system = made_up(*EUTECTIC[:3], "G(LIQUID,AG,CU;0) = -8000", "S 1 AG,CU", "G(S,AG) = 0")
    (minimum,) = system.diagram().invariants
    assert (minimum.kind, minimum.T) == ("congruent", pytest.approx(887.5, abs=1e-5))
    assert minimum.x == pytest.approx([3 / 8] * 2, abs=1e-5)


def test_a_compound_that_is_stable_for_two_kelvin_only(made_up):
    system = made_up(*EUTECTIC[3:], "AGCU 1 1 AG:CU", "G(AGCU,AG:CU) = 0.01*(T-703)*(T-705)")
    found = system.diagram(T=(300, 1300)).invariants
    assert [(one.kind, round(one.T, 5)) for one in found] == [("eutectoid", 703), ("peritectoid", 705)]


def test_polymorphs_of_a_compound(made_up):
    low, high = ("LOW 1 1 AG:CU", "G(LOW,AG:CU) = -9000"), ("HIGH 1 1 AG:CU", "G(HIGH,AG:CU) = -8500-T")
    (change,) = made_up(*EUTECTIC[3:], *low, *high).diagram(T=(300, 900)).invariants
    assert (change.kind, change.T, change.reaction) == ("polymorphic", pytest.approx(500), "HIGH = LOW")


def test_a_phase_given_twice_changes_nothing(made_up):
    twins = ("MELT 1 AG,CU", "G(MELT,AG) = 10000.0001-10*T", "G(MELT,CU) = 12000.0001-10*T")
    glass = ("GLASS 1 AG", "G(GLASS,AG) = 10000-10*T")
    expected = made_up(*EUTECTIC).diagram(T=(300, 1500))
    found = made_up(*EUTECTIC, *twins, *glass).diagram(T=(300, 1500))
    assert [field.phases for field in found.fields] == [field.phases for field in expected.fields]


def test_two_reactions_at_once_are_flagged(made_up):
    compounds = ("A 2 1 AG:CU", "G(A,AG:CU) = 3*(T-600)", "B 1 2 AG:CU", "G(B,AG:CU) = 3*(T-600)")
    with pytest.warns(cl.CalphadWarning, match="phase rule at 600.00 K"):
        made_up(*EUTECTIC[3:], *compounds).diagram(T=(300, 901))


def test_the_line_of_bragg_williams_ordering(made_up):
    """With w = -8000 J/mol for each ordered end member, T = -4 w x (1 - x) / R."""
    bonds = ("G(B2,AG:CU) = -8000", "G(B2,CU:AG) = -8000")
    partner = ("A2 1 AG,CU", "G(A2,AG,CU;0) = -16000", "TYPE_DEFINITION & GES A_P_D B2 DIS_PART A2")
    (left, right) = made_up("B2 0.5 0.5 AG,CU:AG,CU", *bonds, *partner).diagram(T=(400, 900)).ordering_lines
    for x, T in np.vstack([left, right]):
        assert pytest.approx(32000 * x * (1 - x) / R, abs=0.5) == T


@pytest.mark.parametrize("elements", ["Ga-As", "Al-In", "As-Sb", "In-P"])
@pytest.mark.parametrize("P", [1e-3, 1e5])
def test_fields_tile_the_diagram_and_hold_the_phases_of_point_equilibria(elements, P):
    system = iii_v(elements, ())
    diagram = system.diagram(P=P)
    assert sum(field.area for field in diagram.fields) == pytest.approx(np.ptp(diagram.T_range), rel=1e-4)
    assert_fields_hold(system, diagram)


@pytest.mark.parametrize(("T", "cause"), [((900, 300), "lower to higher"), (900, "range"), ((0, 900), "above 0")])
def test_a_bad_range_is_named(T, cause):
    with pytest.raises(cl.ConditionError, match=cause):
        iii_v("Ga-As").diagram(T=T)


def test_a_diagram_needs_two_elements():
    with pytest.raises(cl.ConditionError, match="two elements"):
        iii_v("Ga-In-As").diagram()


def test_every_assessed_binary_of_cost_507_maps(reference):
    db = cl.load(reference / "tdb/files/cost507_pycalphad.tdb")
    mixing = (one.constituents[0] for one in db.parameters if one.phase == "LIQUID")
    kinds = defaultdict(set)
    for pair in {pair for pair in mixing if len(pair) == 2 and all(name in db.elements for name in pair)}:
        for invariant in db.system(pair).diagram().invariants:
            kinds[invariant.kind].add(pair)
    assert not kinds["unexplained"]
    assert ("AL", "SI") in kinds["eutectic"]


def peer_database(name):
    return cl.load(Path(pytest.importorskip("pycalphad").__file__).parent / "tests" / "databases" / name)


def test_narrow_first_order_ordering_within_one_phase():
    """In Au-Cu, disordered fcc and AuCu give Au3Cu in a peritectoid, across a two-phase field 0.001 wide."""
    system = peer_database("AuCu-98Sun-LB.tdb").system("Au-Cu")
    diagram = system.diagram(T=(300, 800))
    assert [one.kind for one in diagram.invariants] == ["peritectoid", "eutectoid", "congruent", "congruent"]
    peritectoid = diagram.invariants[0]
    for step, orders in ((-0.01, [True, True]), (0.01, [False, True])):
        state = system.equilibrium(T=peritectoid.T + step, X={"Cu": 0.35})
        assert sorted(phase.ordered for phase in state.phases) == orders


@pytest.mark.parametrize("lowest", [301, 303, 652])
def test_a_compound_that_is_stable_over_only_10_K(made, lowest):
    compound = {"C": ({"AG": 1, "CU": 1}, f"0.01*(T-{lowest})*(T-{lowest + 10})")}
    diagram = made("Ag-Cu", compounds={"A": ({"AG": 1}, 0), "B": ({"CU": 1}, 0)} | compound).diagram(T=(300, 2300))
    assert [one.T for one in diagram.invariants] == pytest.approx([lowest, lowest + 10], abs=1e-3)


def test_temperatures_without_tie_lines_are_hatched_and_named(iii_v, monkeypatch):
    solve = Isotherms.at
    monkeypatch.setattr(Isotherms, "at", lambda self, T, *a, **k: None if 600 < T < 640 else solve(self, T, *a, **k))
    with pytest.warns(cl.CalphadWarning, match=r"No tie-lines were found from (59|60)\d\.\d+ to 6[45]\d"):
        diagram = iii_v.system("In-Sb").diagram(T=(400, 1000))
    assert diagram.field_at(0.3, 620).labels == ("not solved",)
    assert diagram.field_at(0.3, 550).phases == ("LIQUID", "ZINCBLENDE") and len(diagram.invariants) == 3


@pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")
@pytest.mark.parametrize(("file", "elements"), [("mc_ni_v2_034", "Ti-Zr"), ("mc_fe_v2_060", "Fe-H")])
def test_phases_with_one_energy_for_an_element_need_no_note(real, file, elements):
    notes = " ".join(real(file, elements).diagram().notes)
    assert "one Gibbs energy" not in notes and "hatched" not in notes


def test_ties_that_stop_an_isotherm_are_broken_and_said(iii_v, monkeypatch):
    solve = Isotherms.at
    monkeypatch.setattr(
        Isotherms, "at", lambda self, *a, **k: solve(self, *a, **k) if self._model.phases["handicap"].any() else None
    )
    with pytest.warns(cl.CalphadWarning, match="one Gibbs energy"):
        diagram = iii_v.system("In-Sb").diagram(T=(400, 1000))
    assert diagram.field_at(0.3, 550).phases == ("LIQUID", "ZINCBLENDE")


def test_two_gaps_that_close_at_once_are_two_critical_points(tmp_path):
    """With u = 1 - 2 x, the excess is L (1 - u^2) u^2 / 4, and G'' = 0 where R T = -L (1 - 6 u^2) (1 - u^2) / 2."""
    (path := tmp_path / "twin.tdb").write_text(
        "ELEMENT AG S 1 0 0 ! ELEMENT CU S 1 0 0 ! PHASE S % 1 1 ! CONST S :AG,CU: !\n"
        "PARA G(S,AG;0) 1 0; 6000 N ! PARA G(S,CU;0) 1 0; 6000 N ! PARA G(S,AG,CU;2) 1 12000; 6000 N !\n"
    )
    u = math.sqrt(7 / 12)
    found = cl.load(path).system("Ag-Cu").diagram(T=(600, 900)).invariants
    assert [one.kind for one in found] == ["critical"] * 2
    assert [one.T for one in found] == pytest.approx([12000 * 25 / 48 / 8.31451] * 2, abs=0.05)
    assert sorted(one.x[0] for one in found) == pytest.approx([(1 - u) / 2, (1 + u) / 2], abs=2e-3)


@pytest.mark.parametrize("T", [400, 900, 1400])
def test_a_solution_wins_a_tie_with_a_compound(made, T):
    """SOLID dissolves exp(-300000 / R T) of copper, which lowers it by far less than rounding."""
    solutions = {"SOLID": {"AG": "-7*T", "CU": "300000"}}
    system = made("Ag-Cu", solutions, {"PURE": ({"AG": 105}, "-735*T"), "COPPER": ({"CU": 1}, 0)})
    stable = system.equilibrium(T=T, X={"Cu": 0.4}).phases
    assert sorted(one.name for one in stable) == ["COPPER", "SOLID"]
    assert sorted(system.diagram(T=(300, 1500)).field_at(0.4, T).phases) == ["COPPER", "SOLID"]
