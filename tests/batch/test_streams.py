import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calphad_lite as cl
from calphad_lite.batch import streaming as running
from calphad_lite.batch import workers
from calphad_lite.formats.sources import source_path

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
SUFFIXES = ["parquet", "csv", "nc"]
GRID = {"T": np.linspace(400, 1600, 20), "X": {"As": np.linspace(0, 1, 21)}}


@pytest.fixture(autouse=True)
def a_part_for_each_chunk(monkeypatch):
    monkeypatch.setattr(running, "PART_BYTES", 0)


@pytest.fixture
def table():
    rows = np.c_[np.linspace(400, 1600, 400), np.random.default_rng(1).uniform(-0.02, 1, 400)]
    np.savetxt("points.csv", rows, delimiter=",", header="T,X_As")
    return Path("points.csv")


@pytest.fixture
def interrupted(ga_as, table, run, monkeypatch, short_chunks):
    """Ctrl-C in the fourth chunk of eight."""
    solve, calls = workers.solve_rows, iter(range(3, -1, -1))

    def stop(*arguments):
        if not next(calls):
            raise KeyboardInterrupt
        return solve(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(workers, "solve_rows", stop)
        patch.setattr(running, "PART_BYTES", 15_000)  # two chunks, so the third is saved on the way out
        Path("out.csv").write_text("an earlier result")
        assert run("batch Ga-As points.csv -o out.csv --threads 1")[0] == 130
    assert Path("out.csv").read_text() == "an earlier result"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_stream_holds_what_memory_would(ga_as, suffix):
    paired = {"H": [-2e4, 0], "N": {"GaAs": 1, "Ga": [1, 2]}}
    for grid, conditions in ((True, GRID), (False, paired)):
        ga_as.stream(f"out.{suffix}", grid=grid, **conditions)
        found, expected = cl.open_results(f"out.{suffix}"), (ga_as.grid if grid else ga_as.batch)(**conditions)
        xr.testing.assert_identical(found.drop_vars("error"), expected.assign_attrs(found.attrs))
    assert (found.format_version, found.program_version, len(found.database_sha256)) == (1, version("calphad-lite"), 64)
    assert [path.name for path in Path().iterdir()] == [f"out.{suffix}"]
    plain = {"parquet": pd.read_parquet, "csv": pd.read_csv, "nc": xr.load_dataset}[suffix](f"out.{suffix}")
    assert plain["G"].values == pytest.approx(expected.G.values, rel=1e-14)


@pytest.mark.parametrize(("suffix", "release"), [*((one, "0.1.0") for one in SUFFIXES), ("xlsx", "0.2.0")])
def test_format_1_still_opens(ga_as, suffix, release):
    """Written by those releases from batch-points.csv beside them. They are never to be written again."""
    found = cl.open_results(FIXTURES / f"batch-format-1.{suffix}")
    assert (found.format_version, found.program_version, found.system) == (1, release, "Ga-As")
    assert found.label.values.tolist() == ["melt", "=solid", "typo"] and found.row.values.tolist() == [2, 3, 4]
    assert found.converged.values.tolist() == [True, True, False] and "between 0 and 1" in found.error.values[2]
    expected = ga_as.batch(T=[1173.15, 773.15], X={"As": [0.3, 0.75]})
    for name in ("G", "H", "mu", "amount"):
        assert found[name].values[:2] == pytest.approx(expected[name].values, rel=1e-6)


@pytest.mark.parametrize("suffix", [*SUFFIXES, "xlsx"])
def test_a_damaged_result_is_refused(suffix):
    content = (FIXTURES / f"batch-format-1.{suffix}").read_bytes()
    for damaged in (content[:-200], b"T,G\n1,2\n", b""):
        Path(f"out.{suffix}").write_bytes(damaged)
        with pytest.raises(cl.DatabaseError, match=r"damaged|now holds"):
            cl.open_results(f"out.{suffix}")


def test_a_later_format_is_refused():
    text = (FIXTURES / "batch-format-1.csv").read_text()
    Path("out.csv").write_text(text.replace('format_version"": 1', 'format_version"": 2'))
    with pytest.raises(cl.DatabaseError, match="its format is 2"):
        cl.open_results("out.csv")


@pytest.mark.parametrize(("damaged", "kept"), [(False, 150), (True, 100)])
def test_resuming_after_ctrl_c(ga_as, interrupted, damaged, kept):
    if damaged:
        last = max(Path("out.csv.partial").glob("part-*"))
        last.write_bytes(last.read_bytes()[:-9])
    assert ga_as.stream("out.csv", table="points.csv").resumed == kept
    assert ga_as.stream("whole.csv", table="points.csv").failed > 0
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert not Path("out.csv.partial").exists()


def test_resuming_after_a_kill(ga_as, table, short_chunks):
    script = (
        "import os, calphad_lite as cl\n"
        "from calphad_lite.batch import journal, plans, streaming as run\n"
        "plans.Plan.chunk_size = lambda *_: 50\n"
        "write, run.PART_BYTES = journal.pq.write_table, 0\n"
        "def die(part, path, **options):\n"
        "    write(part, path, **options)\n"
        "    if part['row'][0].as_py() > 200: os.kill(os.getpid(), 9)\n"
        "journal.pq.write_table = die\n"
        "cl.load('iii-v').system('Ga-As').stream('out.nc', table='points.csv')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert not Path("out.nc").exists()
    assert ga_as.stream("out.nc", table=table).resumed == 200
    ga_as.stream("whole.nc", table=table)
    xr.testing.assert_identical(cl.open_results("out.nc"), cl.open_results("whole.nc"))
    assert sorted(path.name for path in Path().iterdir()) == ["out.nc", "points.csv", "whole.nc"]


def test_resuming_is_refused_after_a_change(interrupted, table, run):
    Path("other.tdb").write_text(source_path("iii-v").read_text() + "PARAMETER G(LIQUID,AS,GA;3) 298.15 1; 6000 N !\n")
    Path("other.csv").write_text(table.read_text().replace("4.000", "4.001", 1))
    changes = {
        "other.csv": "input",
        "points.csv -P 10": "input",
        "points.csv --no-gas": "system",
        "points.csv --db other.tdb": "database",
    }
    for arguments, what in changes.items():
        status, _, err = run(f"batch Ga-As {arguments} -o out.csv")
        assert status == 2 and f"the {what} changed" in err and "--restart" in err
    assert len(list(Path("out.csv.partial").glob("part-*"))) == 2
    status, _, err = run("batch Ga-As other.csv -o out.csv --restart")
    assert status == 0 and "400 rows." in err


def test_one_run_at_a_time_and_no_change_during_it(ga_as, table, monkeypatch):
    solve = workers.solve_rows

    def meddle(*arguments):
        monkeypatch.setattr(workers, "solve_rows", solve)
        with pytest.raises(cl.ConditionError, match="Another run"):
            ga_as.stream("out.csv", table=table)
        table.write_text(table.read_text().replace("4.000", "4.001", 1))
        return solve(*arguments)

    monkeypatch.setattr(workers, "solve_rows", meddle)
    with pytest.raises(cl.ConditionError, match="changed while"):
        ga_as.stream("out.csv", table=table, threads=1)
    assert list(Path().iterdir()) == [table]


def test_a_folder_of_the_users_is_left_alone(ga_as):
    Path("out.csv.partial").mkdir()
    Path("out.csv.partial/notes.txt").write_text("mine")
    with pytest.raises(cl.ConditionError, match=r"holds notes\.txt"):
        ga_as.stream("out.csv", T=900, X={"As": 0.3})
    assert Path("out.csv.partial/notes.txt").read_text() == "mine"
