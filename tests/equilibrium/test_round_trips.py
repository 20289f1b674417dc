from itertools import islice

import pytest
from round_trips import CHOICES, SYSTEMS, cases, keywords, round_trip

import calphad_lite as cl

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")


def faults(system, T, about, count):
    found = ((one, round_trip(system, one)) for one in islice(cases(system, T, about, seed=7), count))
    return [(keywords(one), fault) for one, fault in found if fault]


@pytest.mark.parametrize(("T", "elements"), [(T, about) for _, file, T, about in SYSTEMS if file == "iii-v"])
def test_each_kind_and_each_pair_leads_to_a_state_that_meets_it(T, elements):
    assert faults(cl.load("iii-v").system(elements), T, elements, len(CHOICES)) == []


@pytest.mark.parametrize(("file", "T", "W"), [one[1:] for one in SYSTEMS if one[1].startswith(("iron", "mc_"))])
def test_so_do_they_in_steels_and_superalloys(reference, file, T, W):
    assert faults(cl.load(reference / "tdb/files" / file).system(list(W)), T, W, 30) == []


def test_a_round_trip_tells_of_conditions_that_are_not_met():
    system = cl.load("iii-v").system("Ga-As")
    assert "Impossible" in round_trip(system, {("X", "As"): 0.3, ("H",): 1e9})


@pytest.mark.parametrize(
    "conditions",
    [
        # At 1262 K the potential and the fraction have two answers, whose mixture has this H but is no equilibrium.
        {("P",): 1235.04, ("X", "As"): 0.2968, ("H",): 21053.0, ("mu", "In"): -110568.0},
        {("P",): 3950.7, ("T",): 776.49, ("X", "As"): 0.43632, ("mu", "In"): -54991.66},
    ],
)
def test_a_potential_beside_a_fraction(conditions):
    assert not round_trip(cl.load("iii-v").system("Ga-In-As"), conditions)


@pytest.mark.parametrize(
    ("elements", "conditions"),
    [
        # Just round the bend at 1303 K, below which no state has this pressure and this fraction.
        ("Ga-In-As", {("P",): 1596.514, ("X", "As"): 0.361527, ("S",): 92.10108, ("partial_pressure", "In"): 4.649061}),
        # Beside the largest amount that any fraction of In gives.
        (
            "Al-Ga-In-Sb",
            {("T",): 638.36745, ("X", "Ga"): 0.60975898, ("W", "Sb"): 0.057525828, ("fixed", "ZINCBLENDE"): 0.0720328},
        ),
    ],
)
def test_a_root_that_no_bracket_shows(elements, conditions):
    assert not round_trip(cl.load("iii-v").system(elements), conditions)


def test_a_target_that_holds_over_a_range_is_not_called_impossible():
    with pytest.raises(cl.ConditionError, match="does not settle T"):
        cl.load("iii-v").system("Ga-As").equilibrium(P=3350, X={"As": 0.55}, activity={"As": 1 + 1e-14})


def test_a_refusal_says_so_where_other_answers_may_have_been_missed():
    with pytest.raises(cl.ConditionError, match=r"as far as the search went.*may still exist"):
        cl.load("iii-v").system("Ga-In-As").equilibrium(X={"In": 0.2}, activity={"As": 0.5}, H=1e9)
