import numpy as np
import pytest

import calphad_lite as cl
from calphad_lite.solver.neighbours import bring_nearest_forward, order_by_temperature

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")


def test_each_row_of_one_temperature_begins_where_the_last_ended():
    assert order_by_temperature(np.repeat([900.0, 700.0, 800.0], 2)).tolist() == [2, 3, 5, 4, 0, 1]


@pytest.mark.parametrize(("T", "P", "expected"), [(1, 1, [3, 2, 1]), (2, 1, [2, 1, 3]), (1, 2, [2, 1, 3])])
def test_the_nearest_by_ratio_comes_next_but_only_from_the_same_row(T, P, expected):
    X = np.array([[0.001, 0.3, 0.699], [0.01, 0.3, 0.69], [0.001, 0.4, 0.599], [0.001, 0.32, 0.679]])
    waiting = np.arange(1, 4)
    bring_nearest_forward(waiting, np.array([1, 1, 1, T]), np.array([1, 1, 1, P]), X, 0)
    assert waiting.tolist() == expected


def test_points_that_change_places_keep_their_own_results():
    system = cl.load("iii-v").system("Al-Ga-In-Sb")
    X = np.random.default_rng(0).dirichlet(np.ones(4), 60)
    batch = system.batch(T=800, X=dict(zip(system.elements[1:], X.T[1:], strict=True)))
    alone = [system.equilibrium(T=800, N=dict(zip(system.elements, x, strict=True))) for x in X]
    assert batch.G.values == pytest.approx([state.G for state in alone], abs=1e-6)
    assert batch.Cp.values == pytest.approx([state.Cp for state in alone], rel=1e-6)
    for state, labels, elements in zip(alone, batch.set_label.values, batch.set_rich_in.values, strict=True):
        named = [f"{label}({element})" for label, element in zip(labels, elements, strict=True) if label]
        assert sorted(named) == sorted(one.set_name for one in state.phases)
