"""Liquidus projections, held to closed forms and to the liquidus of single compositions."""

import numpy as np
import pytest

import calphad_lite as cl

R = 8.31451
MELT = dict.fromkeys(["AG", "CU", "NI"], "10000-10*T")
SOLIDS = {name: ({element: 1}, 0) for name, element in zip("ABC", MELT, strict=True)}


def liquidus(x):
    """Of a pure solid, from its fraction in an ideal melt."""
    return 10000 / (10 - R * np.log(x))


def primary(system, X, **options):
    return (system.equilibrium(X=X, fixed={"LIQUID": 1}, **options).incipient[0].name,)


def test_an_ideal_eutectic_follows_its_closed_form(made):
    projection = made("Ag-Cu-Ni", {"MELT": MELT}, SOLIDS).liquidus_projection(liquid="MELT")
    (eutectic,) = projection.invariants
    assert (eutectic.kind, eutectic.phases) == ("eutectic", ("MELT", "A", "B", "C"))
    assert (eutectic.T, *eutectic.X.values()) == pytest.approx((liquidus(1 / 3), 1 / 3, 1 / 3, 1 / 3))
    assert [one.area for one in projection.fields] == pytest.approx([1 / 6] * 3)
    assert len(projection.valleys) == 3
    for valley in projection.valleys:
        assert pytest.approx(liquidus(valley.X.max(axis=1)), abs=1e-4) == valley.T
    points = np.vstack(lines := projection.isotherms(800))
    assert len(lines) == 3
    assert liquidus(np.column_stack([1 - points.sum(axis=1), points]).max(axis=1)) == pytest.approx(800)


def test_reactions_are_classified_by_where_the_melt_lies(real):
    """A eutectic melt lies within the triangle of its solids, and that of a transition beyond one side."""
    system = real("cost507r", "Al-Mg-Si")
    invariants = system.liquidus_projection().invariants
    for one in invariants:
        state = system.equilibrium(T=one.T + 1e-5, X=dict(one.X))
        assert [phase.name for phase in state.phases] == ["LIQUID"]
        frozen = sorted(phase.name for phase in system.equilibrium(T=one.T - 1e-4, X=dict(one.X)).phases)
        assert (frozen == sorted(one.phases[1:])) == (one.kind == "eutectic")
    assert {one.kind for one in invariants} == {"eutectic", "transition"}


def test_a_liquid_miscibility_gap_is_a_field_of_its_own(made):
    system = made("Ag-Cu-Ni", {"MELT": MELT | {"AG": "14000-10*T", "AG,CU": 24000}}, SOLIDS)
    projection = system.liquidus_projection(liquid="MELT")
    assert projection.obeys_phase_rule
    for x in np.random.default_rng(0).dirichlet((1, 1, 0.4), 40):
        state = system.equilibrium(X=(X := {"Cu": x[1], "Ni": x[2]}), fixed={"MELT": 1})
        field = projection.field_at(X)
        assert (field.phases, len(field.labels)) == ((state.incipient[0].name,), len(state.phases))
    assert any(one.labels[1:] == ("L₁ + L₂",) for one in projection.fields)


@pytest.mark.parametrize("elements", ["Ga-In-Sb", "Ga-As-Sb", "Al-Ga-As", "In-As-P"])
def test_iii_v_ternaries(iii_v, elements):
    system = iii_v.system(elements)
    projection = system.liquidus_projection()
    assert projection.obeys_phase_rule
    for _, *x in np.random.default_rng(1).dirichlet((0.6, 0.6, 0.6), 20):
        X = dict(zip(system.elements[1:], x, strict=True))
        assert projection.field_at(X).phases == primary(system, X, suspended=["GAS"])


def test_arrows_point_downhill(made):
    chart = made("Ag-Cu-Ni", {"MELT": MELT}, SOLIDS).liquidus_projection(liquid="MELT").as_chart(isotherms=False)
    ways = [np.hypot(*(head.points - 1 / 3).T) for head in chart.curves]
    assert len(ways) == 3 and all(tip < min(left, right) for left, tip, right in ways)


def test_refusals(iii_v, made):
    with pytest.raises(cl.ConditionError, match="needs three elements"):
        iii_v.system("Ga-As").liquidus_projection()
    with pytest.raises(cl.ConditionError, match="Name it with liquid="):
        made("Ag-Cu-Ni", {"FLUX": MELT}, SOLIDS).liquidus_projection()


def test_a_short_valley_keeps_to_the_liquidus_between_its_ends(real):
    system = real("cesncu", "Sn-Ce-Cu")
    projection = system.liquidus_projection()
    (valley,) = (one for one in projection.valleys if {"BCC_A2", "DO3"} <= {*one.phases})
    liquidus = [system.equilibrium(X={"Ce": x[1], "Cu": x[2]}, fixed={"LIQUID": 1}).T for x in valley.X]
    assert projection.obeys_phase_rule and pytest.approx(liquidus, abs=1e-3) == valley.T
    assert len(np.unique(valley.X.round(8), axis=0)) == len(valley.X)
