import numpy as np
import pytest
import shapely

import calphad_lite as cl
from calphad_lite.diagrams.ternary import strips
from calphad_lite.diagrams.ternary.from_map import straight_runs
from calphad_lite.output.fields import Field

R = 8.31451
IDEAL = {"AG": 0, "AU": 0, "CU": 0}


@pytest.fixture
def check(misfits):
    def compare(system, T):
        section = system.isothermal_section(T=T)

        def X(u, v):
            return dict(zip(system.elements[1:], (u, v) if u + v < 1 else (1 - u, 1 - v), strict=True))

        assert section.obeys_phase_rule
        assert not misfits(lambda u, v: section.field_at(X(u, v)), lambda u, v: system.equilibrium(T=T, X=X(u, v)))
        return section

    return compare


@pytest.mark.parametrize(("elements", "T"), [("Ga-In-As", 900), ("Ga-As-Sb", 950), ("In-As-P", 400)])
def test_built_in_sections_agree_with_point_equilibria(iii_v, check, elements, T):
    check(iii_v.system(elements), T)


@pytest.mark.parametrize(
    ("name", "elements", "T"),
    [
        ("al_cu_y", "Al-Cu-Y", 1300),
        ("crtiv_ghosh", "Cr-Ti-V", 873),
        ("alfeo", "Al-Fe-O", 1500),
        ("alcrni", "Al-Cr-Ni", 1273),
    ],
)
def test_real_sections_agree_with_point_equilibria(real, check, name, elements, T):
    check(real(name, elements), T)


def test_gap_of_a_regular_solution_follows_its_closed_form(made, check):
    T, omega = 1000, 30000
    section = check(made("Ag-Au-Cu", {"FCC": IDEAL | {"AG,AU": omega}}), T)
    (ties,) = section.tie_lines.values()
    a, b, _ = np.concatenate([tie.X for tie in ties]).T
    assert np.log(a / b) == pytest.approx(omega * (a - b) / (R * T), abs=1e-6)
    (plait,) = section.plait_points
    assert plait.X[0] == pytest.approx([R * T / omega, R * T / omega, 1 - 2 * R * T / omega], abs=1e-5)


def test_island_gap_has_two_plait_points_and_is_a_hole(made, check):
    section = check(made("Ag-Au-Cu", {"FCC": IDEAL | {"AG,AU": -80000}}), 1000)
    single, gap = section.fields
    assert (gap.phases, len(single.holes), len(section.plait_points)) == (("FCC", "FCC"), 1, 2)
    first, second = (point.X[0] for point in section.plait_points)
    assert first == pytest.approx(second[[1, 0, 2]], abs=1e-3)


@pytest.mark.parametrize("depth", [1000, 0.05])
def test_compound_in_a_melt_is_a_point_in_a_ring(made, check, depth):
    x = np.array([0.2, 0.3, 0.5])
    G = R * 1000 * x @ np.log(x) - depth
    system = made("Ag-Au-Cu", {"MELT": IDEAL}, {"TAU": (dict(zip(IDEAL, x, strict=True)), G)})
    section = check(system, 1000)
    assert sorted(field.phases for field in section.fields) == [("MELT",), ("MELT", "TAU"), ("TAU",)]
    assert section.field_at(dict(zip(section.elements[1:], (0.3, 0.5), strict=True))).phases == ("TAU",)
    b, c = section.field_at(dict.fromkeys(section.elements[1:], 0.01)).holes[0].T
    assert R * 1000 * x @ np.log([1 - b - c, b, c]) == pytest.approx(G, abs=1e-3)


def test_compounds_alone_give_exact_triangles(made, check):
    compounds = {f"S_{name}": ({name: 1}, 0) for name in IDEAL} | {"AGAU": ({"AG": 1, "AU": 1}, -5000)}
    section = check(made("Ag-Au-Cu", compounds=compounds), 500)
    assert sorted(sorted(one.phases) for one in section.tie_triangles) == [
        ["AGAU", "S_AG", "S_CU"],
        ["AGAU", "S_AU", "S_CU"],
    ]
    assert [field.area for field in section.fields if len(field.phases) == 3] == pytest.approx([0.25, 0.25], abs=1e-14)
    assert section.field_at({"Ag": 0.5, "Au": 0.5}).phases == ("AGAU",)
    with pytest.raises(cl.ConditionError, match="more than 1"):
        section.field_at(dict.fromkeys(section.elements[1:], 0.7))


def test_a_lens_far_narrower_than_any_grid_is_found(made, check):
    section = check(made("Ag-Au-Cu", {"ONE": IDEAL, "TWO": {"AG": -3, "AU": 2, "CU": 1}}), 1000)
    lens = next(field for field in section.fields if len(field.phases) == 2)
    assert len(section.fields) == 3
    assert 0 < lens.area < 2e-4


def test_a_line_compound_is_a_field(iii_v):
    section = iii_v.system("Ga-In-As").isothermal_section(T="600 degC")
    line = section.field_at({"Ga": 0.2, "In": 0.3, "As": 0.5})
    assert line.phases == ("ZINCBLENDE",)
    assert (line.outline[:, 0].min(), line.outline[:, 0].max()) == pytest.approx((0, 0.5), abs=1e-7)


def test_the_general_mapper_takes_over_from_strips_that_end_nowhere(iii_v, monkeypatch):
    system = iii_v.system("Ga-As-Sb")
    by_strips = system.isothermal_section(T=950)
    monkeypatch.setattr(strips, "_MOST_STEPS", 3)
    by_map = system.isothermal_section(T=950)
    assert by_map.obeys_phase_rule
    areas = [
        sorted((one.phases, one.area) for one in section.fields if one.area > 1e-5) for section in (by_strips, by_map)
    ]
    assert areas[1] == [(phases, pytest.approx(area, abs=3e-5)) for phases, area in areas[0]]
    assert np.sort(by_map.tie_triangles[0].X, axis=0) == pytest.approx(np.sort(by_strips.tie_triangles[0].X, axis=0))
    assert sorted(one.phases for one in by_map.tie_lines if one.area > 1e-5) == [p for p, _ in areas[0] if len(p) == 2]


def test_refusals(iii_v):
    with pytest.raises(cl.ConditionError, match="three elements"):
        iii_v.system("Ga-As").isothermal_section(T=900)
    with pytest.raises(cl.ConditionError, match="one line of compositions"):
        iii_v.system("Ga-In-As", phases=["ZINCBLENDE"]).isothermal_section(T=900)


def test_a_phase_along_two_edges_does_not_span_the_corner():
    points = np.array([(0, 0.8), (0, 0.9), (0.1, 0.9), (0.2, 0.8)])
    runs = sorted(sorted(map(tuple, run.tolist())) for run in straight_runs(points))
    assert runs == [[(0, 0.8), (0, 0.9)], [(0.1, 0.9), (0.2, 0.8)]]


def test_a_phase_along_a_bent_line_encloses_nothing():
    points = np.array([(0.3, 0.0), (0.1, 0.0), (0.2, 5e-5)])
    (run,) = straight_runs(points)
    assert {*map(tuple, run.tolist())} == {*map(tuple, points.tolist())} and Field(("A",), ("A",), run).area < 1e-18


@pytest.mark.parametrize(
    "file, elements, T", [("cr_ni_ti_huang2018", "Ti-Cr-Ni", 518), ("ccrnb_pen_2016", "C-Nb-Cr", 1040)]
)
def test_thin_fields_of_one_phase_hold_that_phase(real, file, elements, T):
    system = real(file, elements)
    fields = [one for one in system.isothermal_section(T=T).fields if len(one.phases) == 1 and one.area > 0]
    shapes = [(one.phases, shapely.Polygon(one.outline)) for one in fields]
    thin = [(phases, one) for phases, one in shapes if 1e-6 < 2 * one.area / one.length < 2e-4]
    assert thin
    for phases, shape in thin:
        X = dict(zip(system.elements[1:], shape.point_on_surface().coords[0], strict=True))
        assert tuple(one.name for one in system.equilibrium(T=T, X=X).phases) == phases
