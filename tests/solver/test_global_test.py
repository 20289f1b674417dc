"""Minima that are hard to find, and the short cuts that must not hide one."""

from itertools import combinations, product

import numpy as np
import pytest

import calphad_lite as cl
from calphad_lite.solver.estimates import estimate_energies
from calphad_lite.solver.samples import move_to

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")

R = 8.31451
METALS = ["AL", "CO", "CR", "FE", "MO", "NB", "NI", "TI"]
IN718 = {"Cr": 0.19, "Fe": 0.185, "Nb": 0.051, "Mo": 0.03, "Ti": 0.009, "Al": 0.005, "C": 0.0004}


def alloy(tmp_path, parameters):
    """An ideal liquid at G = 0, and a phase of two sublattices of eight metals whose end members lie 30 kJ higher."""
    names = ",".join(METALS)
    lines = [f"ELEMENT {one} LIQUID 50 0 0" for one in METALS]
    lines += ["PHASE LIQUID % 1 1", f"CONSTITUENT LIQUID :{names}:", "PHASE WELL % 2 0.6 0.4"]
    lines += [f"CONSTITUENT WELL :{names}:{names}:", *(f"PARAMETER G(LIQUID,{one};0) 1 0; 6000 N" for one in METALS)]
    energies = {f"{a}:{b}": "1 30000; 6000 N" for a in METALS for b in METALS} | parameters
    lines += [f"PARAMETER G(WELL,{array};0) {value}" for array, value in energies.items()]
    (path := tmp_path / "well.tdb").write_text(" !\n".join([*lines, ""]))
    return cl.load(path).system(METALS)


@pytest.mark.parametrize("a, b", list(combinations(METALS[:4], 2)))
def test_a_well_on_one_edge_of_hundreds_is_found_beside_a_wide_shallow_one(tmp_path, a, b):
    T, plane = 1000, -R * 1000 * np.log(8)
    L = 4 * (plane - 30000 + 0.6 * R * T * np.log(2) - 20)  # the middle of the edge lies 20 J below the plane
    wide = {f"{one}:{other}": "1 -5000; 6000 N" for one in METALS[4:] for other in METALS[4:]}
    state = alloy(tmp_path, wide | {f"{a},{b}:TI": f"1 {L}; 6000 N"}).equilibrium(T=T, N=dict.fromkeys(METALS, 1))
    (well,) = (one for one in state.phases if one.name == "WELL")
    assert [well.X[name] for name in (a, b, "TI")] == pytest.approx([0.3, 0.3, 0.4], abs=0.02)


@pytest.mark.parametrize(
    "value, is_estimated",
    [
        ("1 -9000+130*T-24*T*LN(T)+30*T; 6000 N", True),
        ("1 30000; 1040 Y 10000; 6000 N", False),  # a jump between the knots at 968 and 1097 K
    ],
)
def test_estimates_are_never_above_the_energies(tmp_path, value, is_estimated):
    minimiser = alloy(tmp_path, {"FE:NI": value})._model.minimiser
    exact, work = minimiser.sample_energies(1050.0, 1e5), minimiser.work
    minimiser.forget()
    move_to(minimiser.model, work, 1050.0, 1e5)
    estimate_energies(minimiser.model, minimiser.samples, work, 1)
    assert work.margins["is_estimated"][1] == is_estimated
    sag = (exact - work.energies)[minimiser.samples.spans["first"][1] :]
    assert -1e-12 <= sag.min() <= sag.max() < 0.01 and (sag.max() > 1e-4) == is_estimated


def test_a_phase_that_comes_down_fast_is_not_passed_over_on_its_old_margin(tmp_path):
    """FE:NI touches the plane of the liquid where 300000 - 300 T = -R T ln 8, less what it dissolves."""
    system, T = alloy(tmp_path, {"FE:NI": "1 300000-300*T; 6000 N"}), np.arange(700.0, 1200.0, 5)
    amounts = system.grid(T=T, N=dict.fromkeys(METALS, 1), threads=1).amount.sel(phase="WELL").values
    onset = 300000 / (300 - R * np.log(8))
    assert (amounts[onset - 5 > T] == 0).all() and (amounts[onset < T] > 0).all()


def test_ordered_bcc_in_in718(reference):
    """(Fe,Ti)(Ni) lies in a well that few samples show. `verify` looks for it without the kernels."""
    system = cl.load(reference / "tdb/files/mc_ni_v2_034.tdb").system(["Ni", *IN718])
    series = system.grid(T=np.arange(1100, 1301, 20), W=IN718)
    for T, G in zip(series["T"].values[::3], series.G.values[::3], strict=True):
        state = system.equilibrium(T=T, W=IN718)
        assert state.verify().ok and pytest.approx(G, abs=1e-6) == state.G
    assert series.amount.sel(phase="BCC_B2", T=1160) > 0.005


def test_a_minimum_across_a_magnetic_ridge(reference):
    """The moment of Cr-Mn bcc passes through zero between two minima that are 0.025 apart in x."""
    system = cl.load(reference / "tdb/files/mpea_02b.tdb").system("Co-Cr-Fe-Mn-Ni")
    state = system.equilibrium(T=601.7, X={"Cr": 0.3517, "Fe": 0.1547, "Mn": 0.237, "Ni": 0.0228})
    assert state.verify().ok


@pytest.mark.parametrize(
    "file, options, T, N",
    [
        pytest.param(
            "ca_v_o", {"exclude": ["GAS"]}, 2180, {"Ca": 0.4345, "V": 0.5258, "O": 0.0397}, id="a melt on a face"
        ),
        pytest.param(
            "mc_ni_v2_034",
            {"phases": ["FCC_A1", "HCP_A3"]},
            1133.4,
            {"Co": 690.46, "Mo": 69.43, "Cu": 7.97, "N": 122.11, "Cr": 26.7, "V": 39.68, "Ti": 40.86, "Nb": 2.78},
            id="across the Curie point from a shallow minimum",
        ),
        pytest.param(
            "c_cr_cu_fe_mo_nb_ni",
            {},
            730.6,
            {"Cu": 0.0046, "Ni": 0.1266, "Fe": 0.4887, "C": 0.0316, "Mo": 0.0134, "Nb": 0.3352},
            id="a disordered carbide",
        ),
    ],
)
def test_a_further_set_of_a_stable_phase(reference, file, options, T, N):
    system = cl.load(reference / f"tdb/files/{file}.tdb").system(list(N), **options)
    assert system.equilibrium(T=T, N=N).verify().ok


@pytest.mark.parametrize("a, b", list(combinations(METALS[:4], 2)))
def test_a_disordered_well_of_a_phase_with_four_sublattices(tmp_path, a, b):
    """Any order costs 200 kJ, so the well lies on no edge of the ordered phase. Its middle is 20 J below the plane."""
    T, metals = 1000, METALS[:6]
    names, L = ",".join(metals), 4 * (-R * T * np.log(6) - 30000 + R * T * np.log(2) - 20)
    lines = [f"ELEMENT {one} LIQUID 50 0 0" for one in metals]
    lines += ["TYPE_DEFINITION & GES A_P_D ORDERED DIS_PART RANDOM,,,", "PHASE ORDERED %& 4 .25 .25 .25 .25"]
    lines += [f"CONSTITUENT ORDERED :{names}:{names}:{names}:{names}:", f"PARAMETER G(RANDOM,{a},{b};0) 1 {L}; 6000 N"]
    for phase, G in (("LIQUID", 0), ("RANDOM", 30000)):
        lines += [f"PHASE {phase} % 1 1", f"CONSTITUENT {phase} :{names}:"]
        lines += [f"PARAMETER G({phase},{one};0) 1 {G}; 6000 N" for one in metals]
    ends = (end for end in product(metals, repeat=4) if len(set(end)) > 1)
    lines += [f"PARAMETER G(ORDERED,{':'.join(end)};0) 1 200000; 6000 N" for end in ends]
    (path := tmp_path / "ordered.tdb").write_text(" !\n".join([*lines, ""]))
    state = cl.load(path).system(metals).equilibrium(T=T, N=dict.fromkeys(metals, 1))
    (well,) = (one for one in state.phases if one.name != "LIQUID")
    assert [well.X[a], well.X[b]] == pytest.approx([0.5, 0.5], abs=0.02)
