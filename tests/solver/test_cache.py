"""Compiled code on disk, in fresh processes that compile one small kernel. benchmarks/commands.py compiles them all."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import calphad_lite as cl
from calphad_lite.solver.jit import cache

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

LOGARITHM = """
import numpy as np
from calphad_lite.models import flat
from calphad_lite.solver.interpreter import run
from calphad_lite.solver.jit.compiling import make_ready

make_ready([run])
tape = flat.Tape(np.array([(flat.LOG, 0, 0, 0, 0)] * 2, flat.OPERATION), np.zeros(0, flat.SUMMAND))
run.compiled(tape, registers := np.array([2.0, 0.0]), 1, 2)
print(registers[1])
"""
WITHOUT_PRIVATE_PARTS = "import sys; sys.modules['calphad_lite.solver.jit.references'] = None\n"
LN_2 = math.log(2)
COMPILING, PUBLIC = "Compiling the solver", "only its public interface"


@pytest.fixture
def fresh(tmp_path):
    def run(before="", script=LOGARITHM, expected=(LN_2,), **settings):
        """What the process told the user."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | settings
        command = [sys.executable, "-P", "-c", before + script]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
        assert [*map(float, done.stdout.split())] == pytest.approx(expected, rel=1e-12), done.stderr
        return done.stderr

    return run


def test_the_cache_is_the_users_and_not_in_the_install(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", lambda name: tmp_path / name)
    assert cache.folder() == tmp_path / "calphad-lite"


def test_one_wait_serves_a_second_environment_but_not_another_processor(fresh, tmp_path):
    told = fresh()
    assert told.count(COMPILING) == 1 and "1 of 1" in told
    site = tmp_path / "site"
    shutil.copytree(Path(cl.__file__).parent, site / "calphad_lite", copy_function=shutil.copy)  # with new dates
    elsewhere = f"import calphad_lite; assert calphad_lite.__file__.startswith({str(site)!r})\n"
    assert fresh(elsewhere, PYTHONPATH=str(site)) == ""
    assert COMPILING in fresh("from llvmlite import binding; binding.get_host_cpu_name = lambda: 'generic'\n")
    assert len(list((tmp_path / "cache").iterdir())) == 2


def test_a_damaged_cache_heals(fresh, tmp_path):
    fresh()
    (path,) = (tmp_path / "cache").iterdir()
    whole = path.read_bytes()
    for damaged in (b"", whole[:9000] + bytes(512) + whole[9512:], whole[: len(whole) // 2]):
        path.write_bytes(damaged)
        assert cache.read(path) is None
    assert COMPILING in fresh()
    assert fresh() == ""


@pytest.mark.parametrize("before", ["", WITHOUT_PRIVATE_PARTS])
def test_a_cache_that_cannot_be_written_is_passed_over(fresh, tmp_path, before):
    (tmp_path / "cache").touch()
    assert "Set NUMBA_CACHE_DIR" in fresh(before)


def test_the_public_interface_has_a_cache_too_which_heals(fresh, tmp_path):
    assert PUBLIC in fresh(WITHOUT_PRIVATE_PARTS)
    assert fresh() == ""
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(b"")
    assert COMPILING in fresh()
    assert fresh() == ""


def test_private_parts_that_give_a_wrong_answer_are_not_used(fresh):
    misread = """
from calphad_lite.models import arrays
words = arrays._words
arrays._words = lambda value: iter([0]) if isinstance(value, int) else words(value)
"""
    assert "(RuntimeError)" in fresh(misread)


def test_the_public_interface_evaluates_a_phase(fresh, tmp_path):
    """A regular solution, against its closed form."""
    script = """
import os, numpy as np, calphad_lite as cl
from calphad_lite.solver import jit
from calphad_lite.solver.compiled import Evaluator
from calphad_lite.solver.jit.compiling import make_ready

needed = "balancing_potential", "run", "run_with_slopes", "linearise"
make_ready([one for one in jit.all_kernels() if one.style.name != "ENTRY" or one.__name__ in needed])
jit._loaded.set()
model = cl.load(os.environ["TDB"]).system("Al-Zn")._model.flat
print(*Evaluator(model).properties(0, np.array([0.7, 0.3]), 800.0, 1e5)[:2])
"""
    (path := tmp_path / "regular.tdb").write_text(
        "ELEMENT AL LIQUID 27 0 0 ! ELEMENT ZN LIQUID 65 0 0 ! PHASE LIQUID % 1 1 ! CONSTITUENT LIQUID :AL,ZN: !\n"
        "PARAMETER G(LIQUID,AL;0) 1 0; 6000 N ! PARAMETER G(LIQUID,ZN;0) 1 0; 6000 N !\n"
        "PARAMETER G(LIQUID,AL,ZN;0) 1 10000-2*T; 6000 N !\n"
    )
    mixing = -8.31451 * (0.7 * math.log(0.7) + 0.3 * math.log(0.3))
    expected = 0.21 * (10000 - 2 * 800) - 800 * mixing, 0.21 * 2 + mixing
    assert PUBLIC in fresh(WITHOUT_PRIVATE_PARTS, script, expected, TDB=str(path))


def test_ctrl_c_while_a_bundle_is_handed_over_is_no_crash(fresh):
    interrupted = """
def interrupt(bundle):
    raise KeyboardInterrupt
flat.Tape.address = property(interrupt)
try:
    run.compiled(flat.Tape(*tape), registers, 1, 2)
except KeyboardInterrupt:
    print(1)
"""
    assert COMPILING in fresh(script=LOGARITHM + interrupted, expected=(LN_2, 1))


def test_a_bundle_with_other_arrays_than_it_declares_is_refused(fresh):
    wrong = """
refused = 0
for operations in (np.zeros(2), tape.operations[::-1], tape.operations[None], [0, 0]):
    try:
        run.compiled(tape._replace(operations=operations), registers, 1, 2)
    except TypeError:
        refused += 1
print(refused)
"""
    fresh(script=LOGARITHM + wrong, expected=(LN_2, 4))


def test_the_kernels_run_as_plain_python_for_a_debugger(fresh):
    script = """
import calphad_lite as cl
print(cl.load("iii-v").system("Ga-As").equilibrium(T=1200, X={"As": 0.3}).G)
"""
    compiled = cl.load("iii-v").system("Ga-As").equilibrium(T=1200, X={"As": 0.3}).G
    assert COMPILING not in fresh(script=script, expected=(compiled,), NUMBA_DISABLE_JIT="1")
