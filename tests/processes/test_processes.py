import numpy as np
import pytest

import calphad_lite as cl
from calphad_lite.thermo.constants import R

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")
DB = cl.load("iii-v")
GA_AS = DB.system("Ga-As")
MELTING, FUSION, CP, K = 1000.0, 1e4, 30.0, 0.3


@pytest.fixture(scope="module")
def ideal(tmp_path_factory):
    """Ideal solutions in which B has the partition ratio K at every temperature."""
    path = tmp_path_factory.mktemp("scheil") / "ideal.tdb"
    path.write_text(f"""
        ELEMENT A SER 1 0 0 !
        ELEMENT B SER 2 0 0 !
        FUNCTION BASE 1 -{CP}*T*LN(T); 9000 N !
        PHASE LIQUID % 1 1 !
        CONSTITUENT LIQUID :A,B: !
        PHASE SOLID % 1 1 !
        CONSTITUENT SOLID :A,B: !
        PARAMETER G(LIQUID,A;0) 1 BASE+{FUSION}-{FUSION / MELTING}*T; 9000 N !
        PARAMETER G(LIQUID,B;0) 1 BASE; 9000 N !
        PARAMETER G(SOLID,A;0) 1 BASE; 9000 N !
        PARAMETER G(SOLID,B;0) 1 BASE+{-R * np.log(K)}*T; 9000 N !
    """)
    return cl.load(path).system("A-B")


def liquidus(x):
    return 1 / (1 / MELTING + R * np.log((1 - K * x) / (1 - x)) / FUSION)


def test_scheil_follows_the_closed_form(ideal):
    result = ideal.scheil(X={"B": 0.02}, stop=0.02)
    x = result.liquid_X["B"]
    assert pytest.approx(liquidus(x), abs=1e-5) == result.T
    assert result.solid_fraction == pytest.approx(1 - (x / 0.02) ** (1 / (K - 1)), abs=5e-4)
    assert result.lever_solid_fraction == pytest.approx(np.minimum((1 - 0.02 / x) / (1 - K), 1), abs=1e-6)
    assert result.lever_solidus == pytest.approx(liquidus(0.02 / K), abs=1e-4)
    latent = FUSION * (0.98 - (1 - result.solid_fraction) * (1 - x))
    assert result.latent_heat == pytest.approx(latent, abs=0.01)
    assert result.heat == pytest.approx(latent + CP * (result.liquidus - result.T), abs=0.01)


def test_scheil_is_the_lever_rule_where_solids_dissolve_nothing():
    result = GA_AS.scheil(X={"As": 0.8})
    assert result.solid_fraction == pytest.approx(result.lever_solid_fraction, abs=1e-7)
    assert {name: amounts[-1] for name, amounts in result.amounts.items()} == pytest.approx(
        {"ZINCBLENDE": 0.4, "RHOMBOHEDRAL_A7": 0.6}
    )
    hot, cold = (GA_AS.equilibrium(T=T, X={"As": 0.8}, suspended="GAS").H for T in result.T[[0, -1]])
    assert result.heat_released == pytest.approx(hot - cold, abs=0.1)
    assert "would boil" in str(result)


def test_a_congruent_melt_freezes_at_one_temperature(tmp_path):
    result = GA_AS.scheil(N={"GaAs": 1})
    assert result.solidification_range < 1e-3
    assert result.solid_fraction[-1] == pytest.approx(1, abs=1e-12)
    result.save(tmp_path / "flat.svg")


@pytest.mark.parametrize(
    ("file", "X", "phases", "step"),
    [
        ("alzn_mey.tdb", {"ZN": 0.3}, ["LIQUID", "FCC_A1", "HCP_A3"], 2.0),
        ("cost507_pycalphad.tdb", {"MG": 0.02, "SI": 0.05}, ["LIQUID", "FCC_A1", "DIAMOND_A4", "MG2SI"], 1.0),
    ],
)
@pytest.mark.filterwarnings("ignore:The type definition character")
def test_scheil_agrees_with_the_scheil_package(reference, file, X, phases, step):
    peer, pycalphad = pytest.importorskip("scheil"), pytest.importorskip("pycalphad")
    path, elements = reference / "tdb/files" / file, ["AL", *X]
    ours = cl.load(path).system(elements, phases=phases).scheil(X=X)
    composition = {pycalphad.variables.X(name): x for name, x in X.items()}
    theirs = peer.simulate_scheil_solidification(
        pycalphad.Database(str(path)), [*elements, "VA"], phases, composition, ours.liquidus + 1.2, step
    )
    T, solid = np.array(theirs.temperatures), np.array(theirs.fraction_solid)
    above = ours.solidus + 0.05 < T  # at the eutectic the fraction jumps
    difference = abs(np.interp(-T[above], -ours.T, ours.solid_fraction) - solid[above]).max()
    print(f"{file}: largest difference {difference:.4f}; ends at {ours.solidus:.2f} and {T[-1]:.2f} K")
    assert above.sum() > 50
    assert difference < 0.01
    assert T[-1] == pytest.approx(ours.solidus, abs=step)
    for name, amounts in ours.amounts.items():
        assert amounts[-1] == pytest.approx(theirs.cum_phase_amounts[name][-1], abs=0.01)


@pytest.mark.parametrize("points", [2, 30])
def test_transitions_do_not_depend_on_the_points(ideal, points):
    result = ideal.step(T=(1100, 700), X={"B": 0.05}, points=points)
    assert [one.T for one in result.transitions] == pytest.approx([liquidus(0.05), liquidus(0.05 / K)], abs=1e-4)
    assert [one.after for one in result.transitions] == [("LIQUID", "SOLID"), ("SOLID",)]


def test_the_heat_capacity_of_a_step_adds_up_to_its_enthalpy():
    result = GA_AS.step(T=(280, 1700), X={"As": 0.3}, points=600)
    latent = sum(one.delta_H for one in result.transitions)
    assert latent == pytest.approx(0.4 * 5590, abs=1)  # SGTE's heat of fusion of gallium
    sensible = np.sum(np.diff(result.T) * (result.Cp[1:] + result.Cp[:-1]) / 2)
    assert sensible + latent == pytest.approx(result.H[-1] - result.H[0], rel=1e-3)
    assert sum(result.amounts.values()) == pytest.approx(1)


def test_a_step_along_a_pressure_finds_the_edges_of_the_compound():
    with pytest.warns(cl.CalphadWarning, match="Part of the range has no state"):
        result = GA_AS.step(T=1000, partial_pressure={"As2": (1e-5, 1e4)}, points=10)
    edges = GA_AS.equilibrium(T=1000, X={"As": 0.5}).partial_pressure_range["As2"]
    assert [one.value for one in result.transitions] == pytest.approx(edges, rel=1e-6)
    assert result.partial_pressures["As2"] == pytest.approx(result.values, rel=1e-6)


def test_a_step_through_a_miscibility_gap(reference):
    result = cl.load(reference / "tdb/files/alzn_mey.tdb").system("Al-Zn").step(T=(400, 700), X={"Zn": 0.45})
    assert list(result.set_amounts) == ["FCC_A1#1", "HCP_A3", "FCC_A1#2"]
    assert result.amounts["FCC_A1"][result.T > 560] == pytest.approx(1)
    assert np.nanmax(result.compositions["FCC_A1#1"]["Zn"]) < np.nanmin(result.compositions["FCC_A1#2"]["Zn"])


@pytest.fixture(scope="module")
def window():
    return GA_AS.growth_window("GaAs", T=(600, 1600))


def test_the_window_is_the_range_of_the_compound_alone(window):
    for k in (0, 30, -2):
        state = GA_AS.equilibrium(T=window.T[k], X={"As": 0.5}, suspended="GAS")
        for name in ("As2", "As4"):
            edges = window.low.partial_pressures[name][k], window.high.partial_pressures[name][k]
            assert edges == pytest.approx(state.partial_pressure_range[name], rel=1e-4, abs=0)
    assert (window.high.beside[0], window.T[-1]) == ("RHOMBOHEDRAL_A7", window.melting_point)


def test_fluxes_follow_hertz_knudsen_and_balance_where_congruent(window):
    mass = 2 * 74.922 * 1.66053907e-27
    expected = window.low.partial_pressures["As2"] / np.sqrt(2 * np.pi * mass * 1.380649e-23 * window.T)
    assert window.low.fluxes["As2"] == pytest.approx(expected, rel=1e-4)
    J = window.evaporation_fluxes
    ratio = (J["As"] + 2 * J["As2"] + 3 * J["As3"] + 4 * J["As4"]) / (J["Ga"] + 2 * J["Ga2"])
    congruent = window.congruent_limit > window.T
    assert ratio[congruent] == pytest.approx(1)
    assert (ratio[~congruent] > 1).all()
    at_limit = GA_AS.growth_window("GaAs", T=window.congruent_limit).low.fluxes
    assert 2 * at_limit["As2"] == pytest.approx(at_limit["Ga"], rel=0.02)


def test_the_dissociation_pressure_is_where_the_melt_boils(window):
    boiling = GA_AS.equilibrium(T=window.melting_point + 1e-4, X={"As": 0.5}, fixed={"GAS": 0})
    assert window.dissociation_pressure == pytest.approx(boiling.P, rel=1e-4)


@pytest.mark.parametrize(
    ("calculate", "message"),
    [
        (lambda: GA_AS.step(T=900, X={"As": 0.3}), "none has a range"),
        (lambda: GA_AS.step(T=(300, 900), X={"As": (0, 1)}), "use grid"),
        (lambda: GA_AS.step(T=(900, 900), X={"As": 0.3}), "two different ends"),
        (lambda: GA_AS.step(T=(300, 900), X={"As": 0.3}, points=1), "at least 2"),
        (lambda: GA_AS.scheil(), "Too few"),
        (lambda: GA_AS.scheil(X={"As": 0.3}, suspended="LIQUID"), "no phase that is marked as a liquid"),
        (lambda: GA_AS.growth_window("As"), "neutral compound"),
        (lambda: GA_AS.growth_window("Ga2As", T=900), "not one stable solid"),
        (lambda: GA_AS.growth_window("GaAs", T=(1600, 1700)), "melts at 1509"),
    ],
)
def test_faulty_requests_say_what_is_wrong(calculate, message):
    with pytest.raises(cl.ConditionError, match=message):
        calculate()


def test_a_disordered_state_has_one_name_everywhere(tmp_path):
    """FCC repeats the disordered part of ORDERED and is declared before it, and so lends that state its name."""
    solids = "".join(
        f"PHASE {name} % 1 1 ! CONSTITUENT {name} :A,B: ! PARAMETER G({name},A;0) 1 -1000+T; 9000 N !\n"
        f"PARAMETER G({name},B;0) 1 -900+T; 9000 N !\n"
        for name in ("FCC", "PARTNER")
    )
    (tmp_path / "ordered.tdb").write_text(f"""
        ELEMENT A SER 1 0 0 !  ELEMENT B SER 2 0 0 !
        PHASE LIQUID % 1 1 !  CONSTITUENT LIQUID :A,B: !
        PARAMETER G(LIQUID,A;0) 1 0; 9000 N !  PARAMETER G(LIQUID,B;0) 1 0; 9000 N !
        {solids}
        TYPE_DEFINITION & GES A_P_D ORDERED DIS_PART PARTNER !
        PHASE ORDERED %& 2 0.5 0.5 !  CONSTITUENT ORDERED :A,B:A,B: !
        PARAMETER G(ORDERED,A:B;0) 1 -500; 9000 N !  PARAMETER G(ORDERED,B:A;0) 1 -500; 9000 N !
    """)
    database = cl.load(tmp_path / "ordered.tdb")
    for exclude, name in (([], "FCC"), (["FCC"], "PARTNER")):
        system = database.system("A-B", exclude=exclude)
        assert list(system.scheil(X={"B": 0.3}, stop=0.5).amounts) == [name]
        assert set(system.mixing_curves(T=800).references.values()) == {name}


def test_a_tuple_of_two_is_a_range_and_a_list_is_values():
    assert GA_AS.step(T=[900, 1000], X={"As": 0.3}).T.tolist() == [900, 1000]
    assert GA_AS.step(T=(900, 1000), X={"As": 0.3}, points=3).T.tolist() == [900, 950, 1000]
    assert len(GA_AS.step(T=1000, activity={"As": ([1e-5, 1e-4], "LIQUID")}).values) == 2
    assert GA_AS.growth_window("GaAs", T=[1000, 900]).T.tolist() == [900, 1000]


def test_three_values_that_look_like_start_stop_and_step_are_warned_of(recwarn):
    GA_AS.grid(T=(900, 1000, 1200), X={"As": [0.1, 0.4, 0.1]})
    assert not recwarn
    for calculate in (
        lambda: GA_AS.grid(T=(900, 1200, 300), X={"As": 0.3}),
        lambda: GA_AS.grid(T=900, X={"As": (0, 1, 0.1)}),
        lambda: GA_AS.growth_window("GaAs", T=(900, 1200, 300)),
        lambda: GA_AS.vapour_pressures(T=(900, 1200, 300)),
    ):
        with pytest.warns(cl.CalphadWarning, match="start, stop, step"):
            calculate()


def test_the_two_sides_of_a_gap_cool_apart(tmp_path):
    """Each is all but pure, so only a blend of the two would have the excess heat capacity."""
    (tmp_path / "gap.tdb").write_text(f"""
        ELEMENT A SER 1 0 0 !  ELEMENT B SER 2 0 0 !  ELEMENT C SER 3 0 0 !
        FUNCTION BASE 1 -{CP}*T*LN(T); 9000 N !
        PHASE LIQUID % 1 1 !  CONSTITUENT LIQUID :A,B,C: !
        PARAMETER G(LIQUID,A;0) 1 BASE+20000-20*T; 9000 N !  PARAMETER G(LIQUID,B;0) 1 BASE+20000-20*T; 9000 N !
        PARAMETER G(LIQUID,C;0) 1 BASE+10000-20*T; 9000 N !
        PHASE SOLID % 1 1 !  CONSTITUENT SOLID :A,B: !
        PARAMETER G(SOLID,A;0) 1 BASE; 9000 N !  PARAMETER G(SOLID,B;0) 1 BASE; 9000 N !
        PARAMETER G(SOLID,A,B;0) 1 150000-40*T*LN(0.001*T); 9000 N !
        PHASE LAST % 1 1 !  CONSTITUENT LAST :C: !  PARAMETER G(LAST,C;0) 1 BASE; 9000 N !
    """)
    result = cl.load(tmp_path / "gap.tdb").system("A-B-C").scheil(X={"B": 0.4, "C": 0.1}, stop=0.2)
    assert result.heat - result.latent_heat == pytest.approx(CP * (result.liquidus - result.T), abs=0.01)


def test_the_window_s_figure_has_the_labels_of_diagrams(window):
    assert {text.get_text() for text in window.plot().texts if "forms" in text.get_text()} == {"L forms", "(As) forms"}


def test_a_step_names_its_conditions():
    result = GA_AS.step(T=900, X={"As": [0.2, 0.3]})
    assert (result.axis, result.held) == ("X_As", {"T": 900})


def test_a_step_chooses_its_species_and_a_log_scale():
    step = cl.load("iii-v").system("Ga-As").step(T=(900, 1400), X={"As": 0.3}, points=11)
    amounts, pressures = step.as_chart(show=["amounts", "pressures"], species=["ga", "As2"], log=True)
    assert amounts.y.log and [curve.label for curve in pressures.curves] == ["Ga", "As₂"]
    assert pressures.y.limits[0] < np.log10(step.partial_pressures["Ga"].min())


@pytest.mark.parametrize("T", [None, (900, 1300)])
def test_the_window_of_a_nitride_has_no_upper_edge(T):
    with pytest.raises(cl.ConditionError, match="no upper edge, since no solid or liquid of the system is richer in N"):
        cl.load("iii-v-alloys").system("Ga-N").growth_window("GaN", T=T)
