import numpy as np
import pytest

from calphad_lite.equilibrium.set_names import rich_elements_of_each

FE, CR, NB, C = range(4)
TELLING = np.array([[1.0, 1.0, 1.0, 0.0], [1.0, 1.0, 1.0, 1.0]])  # in the first phase, C is interstitial
AUSTENITE, CARBIDE, NOTHING = [0.9, 0.08, 0.0, 0.02], [0.01, 0.02, 0.42, 0.55], [np.nan] * 4
LEAN, RICH, BETWEEN = [0.9, 0.1, 0.0, 0.0], [0.55, 0.4, 0.05, 0.0], [0.6, 0.38, 0.02, 0.0]
STATES = {
    "an interstitial names no set": ([0, 0, -1], [AUSTENITE, CARBIDE, NOTHING], [FE, NB, -1]),
    "any other element does": ([1, -1, -1], [CARBIDE, NOTHING, NOTHING], [C, -1, -1]),
    "two phases may share an element": ([0, 1, -1], [LEAN, RICH, NOTHING], [FE, FE, -1]),
    "the purer set keeps it": ([0, 0, -1], [RICH, LEAN, NOTHING], [CR, FE, -1]),
    "a third set takes its next gain": ([0, 0, 0], [RICH, BETWEEN, LEAN], [NB, CR, FE]),
    "rounding breaks no tie": ([0, -1, -1], [[0.5 - 1e-15, 0.5 + 1e-15, 0, 0], NOTHING, NOTHING], [FE, -1, -1]),
    "a state may have no sets": ([-1, -1, -1], [NOTHING] * 3, [-1, -1, -1]),
}


@pytest.mark.parametrize("rule", STATES)
def test_sets_are_named_by_what_they_are_rich_in(rule):
    phases, x, expected = map(np.array, zip(*STATES.values(), strict=True))
    state = list(STATES).index(rule)
    assert rich_elements_of_each(phases, x, TELLING)[state].tolist() == expected[state].tolist()
