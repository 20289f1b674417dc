"""Large works are spared Python's search for garbage, and must not pile any up."""

import gc
import weakref

import calphad_lite as cl
from calphad_lite.thermo.garbage import uncollected


class Ring:
    def __init__(self):
        self.own = self


def test_a_database_goes_with_its_last_reference():
    parameters = len(cl.load("iii-v")._records.parameters)
    with uncollected():
        gc.collect()
        cl.load("iii-v")
        assert gc.collect() < parameters


def test_a_loop_of_large_works_gives_up_its_cycles():
    rings = []
    for _ in range(80):
        with uncollected():
            made = [Ring() for _ in range(20_000)]
        rings.append(weakref.ref(made[0]))
    assert gc.isenabled() and sum(ring() is not None for ring in rings) < 40


def test_what_a_program_has_frozen_stays_so():
    gc.freeze()
    try:
        with uncollected():
            made = [Ring() for _ in range(20_000)]
        assert gc.get_freeze_count() > len(made)
    finally:
        gc.unfreeze()
