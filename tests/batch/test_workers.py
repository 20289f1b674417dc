import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from xarray.testing import assert_identical

import calphad_lite as cl
from calphad_lite.batch import plans, variables, workers
from calphad_lite.equilibrium import points
from calphad_lite.solver.compiled import Minimiser
from calphad_lite.solver.minimiser import NOT_CONVERGED

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")

GRID = {"T": np.linspace(400, 1600, 30), "X": {"As": np.linspace(0, 1, 41)}}
ROW_BY_ROW = {"T": np.linspace(900, 1200, 9), "partial_pressure": {"As2": [1e-3, 1e6]}}


def test_each_point_of_a_grid_is_the_single_equilibrium():
    system = cl.load("iii-v").system("Ga-In-Sb")
    grid = system.grid(T=[600, 850], P=[1e5, 1], X={"In": [0, 0.2, 0.7], "Sb": [0, 0.3, 0.5, 0.9]})
    assert grid.G.dims == ("T", "P", "X_In", "X_Sb")
    for index in np.ndindex(grid.G.shape):
        point = grid[dict(zip(grid.G.dims, index, strict=True))]
        T, P, In, Sb = (float(point[name]) for name in grid.G.dims)
        assert point.converged == (In + Sb <= 1)
        if point.converged:
            state = system.equilibrium(T=T, P=P, X={"In": In, "Sb": Sb})
            amounts = [sum(one.amount for one in state.phases if one.name == name) for name in system.phases]
            assert [float(point.G), *point.amount.values] == pytest.approx([state.G, *amounts], abs=1e-6)
        else:
            assert point.amount.isnull().all()


@pytest.mark.parametrize("conditions", [GRID, ROW_BY_ROW])
def test_results_do_not_depend_on_the_threads(ga_as, conditions):
    alone = ga_as.grid(**conditions, threads=1)
    for threads in (2, 5, None):
        assert_identical(ga_as.grid(**conditions, threads=threads), alone)
    with ThreadPoolExecutor(3) as pool:
        assert_identical(ga_as.grid(**conditions, executor=pool), alone)


def test_threads_share_conditions_that_are_solved_row_by_row(ga_as, monkeypatch):
    solve, meeting = workers.solve_rows, threading.Barrier(2, timeout=20)
    monkeypatch.setattr(workers, "solve_rows", lambda *arguments: (meeting.wait(), solve(*arguments))[1])
    assert ga_as.batch(T=[1000, 1100], partial_pressure={"As2": 1e-3}, threads=2).converged.all()


def test_the_calling_thread_is_one_of_those_asked_for(ga_as, short_chunks, monkeypatch):
    solve, threads = workers.solve_rows, set()

    def noted(*arguments):
        threads.add(threading.current_thread())
        time.sleep(0.01)
        return solve(*arguments)

    monkeypatch.setattr(workers, "solve_rows", noted)
    ga_as.grid(T=[900, 1000], X={"As": 0.3}, threads=3)
    assert threads == {threading.current_thread()}
    ga_as.grid(**GRID, threads=3)
    assert len(threads) == 3


@pytest.mark.parametrize("count", [1, 70, 4_900, 30_000, 500_000])
def test_chunks_cover_all_points_and_a_resumed_run_has_the_same(ga_as, count):
    plan = plans.pairs(ga_as._model, {"T": np.linspace(400, 1600, count), "X": {"As": 0.3}}, None)
    spans = [chunk.span for chunk in plan.chunks()]
    quick = {1: [1], 70: [70], 4_900: [2_450, 2_450]}  # these are at most halved; longer jobs end in short chunks
    assert [0, *(span.stop for span in spans)] == [*(span.start for span in spans), count]
    middle = len(spans) // 2
    assert [chunk.span for chunk in plan.chunks(spans[middle].start)] == spans[middle:]
    sizes = [span.stop - span.start for span in spans]
    if count in quick:
        assert sizes == quick[count]
    else:
        assert sizes[-1] < sizes[0]


@pytest.mark.parametrize(("rows", "points"), [(70, 70), (500, 99), (2, 100_000)])
def test_a_row_of_one_temperature_is_cut_only_if_it_is_long(ga_as, rows, points):
    conditions = {"T": np.linspace(400, 1600, rows), "X": {"As": np.linspace(0, 1, points)}}
    starts = [chunk.span.start for chunk in plans.combinations(ga_as._model, conditions, None).chunks()]
    assert len(starts) > 1
    assert any(start % points for start in starts) == (points > 1000)


def test_a_workspace_outlives_its_thread_and_is_never_shared():
    minimiser, meeting = cl.load("iii-v").system("Ga-As")._model.minimiser, threading.Barrier(2, timeout=20)

    def two_workspaces():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: (minimiser.work, meeting.wait())[0], range(2)))

    first, second = two_workspaces(), two_workspaces()
    assert first[0] is not first[1] and set(map(id, first)) == set(map(id, second))


def test_the_system_is_built_once_for_all_chunks(ga_as, short_chunks):
    class Elsewhere:
        """An executor of no known kind, so it is sent pickles."""

        submit = ThreadPoolExecutor(2).submit

    workers._unpacked.cache_clear()
    assert_identical(ga_as.grid(**GRID, executor=Elsewhere()), ga_as.grid(**GRID))
    hits, misses, *_ = workers._unpacked.cache_info()
    assert misses == 1 and hits >= 7


def test_processes_give_the_same_bits_and_a_broken_pool_is_an_error(ga_as):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for conditions in (GRID, ROW_BY_ROW):
            assert_identical(ga_as.grid(**conditions, executor=pool), ga_as.grid(**conditions))
        pool.submit(os._exit, 1).exception()
        with pytest.raises(cl.ConvergenceError, match="executor gave up"):
            ga_as.grid(**GRID, executor=pool)


def test_a_cluster_loses_a_worker_midway(ga_as, run, monkeypatch):
    distributed = pytest.importorskip("distributed")
    conditions = {"T": np.linspace(400, 1600, 300), "X": {"As": np.linspace(0, 1, 1001)}}
    expected, enter, seen = ga_as.grid(**conditions), variables.RunSummary.enter, []
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        processes = client.run(os.getpid)

        def enter_and_kill(tally, layout, arrays, first, chunk, rows):
            seen.append(chunk.span)
            if len(seen) == 2:
                holdings = client.has_what()
                address = max(processes, key=lambda one: len(holdings[one]))
                os.kill(processes[address], signal.SIGKILL)
            return enter(tally, layout, arrays, first, chunk, rows)

        with monkeypatch.context() as patch:
            patch.setattr(variables.RunSummary, "enter", enter_and_kill)
            assert_identical(ga_as.grid(**conditions, executor=client), expected)
        assert not set(processes) <= set(client.nthreads())
        assert [k for span in seen for k in range(span.start, span.stop)] == list(range(300 * 1001))

        Path("points.csv").write_text("T,X_As\n1200,0.3\n900,2\n")
        line = "batch Ga-As points.csv"
        assert run(f"{line} --scheduler {cluster.scheduler_address}")[:2] == run(line)[:2]


def test_ctrl_c_stops_a_grid(ga_as, monkeypatch):
    solve, started = workers.solve_rows, []

    def interrupted(*arguments):
        started.append(None)
        if len(started) == 3:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.02)
        return solve(*arguments)

    monkeypatch.setattr(workers, "solve_rows", interrupted)
    usual, threads = signal.signal(signal.SIGINT, signal.default_int_handler), set(threading.enumerate())
    try:
        with pytest.raises(KeyboardInterrupt):
            ga_as.grid(T=np.linspace(400, 1600, 1000), X={"As": np.linspace(0, 1, 1000)}, threads=2)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert len(started) < 15  # of about 70
    for thread in set(threading.enumerate()) - threads:
        thread.join(5)
        assert not thread.is_alive()


def test_the_convex_solver_takes_only_so_many_points(ga_as, monkeypatch):
    expected, solve = ga_as.grid(**GRID), Minimiser.solve

    def fail(*arguments, **options):
        results = solve(*arguments, **options)
        results.points["status"] = NOT_CONVERGED
        return results

    monkeypatch.setattr(Minimiser, "solve", fail)
    monkeypatch.setattr(
        points, "solve_each", lambda system, *rest, **options: solve(system.minimiser, *rest, **options)
    )
    with pytest.warns(cl.CalphadWarning, match="1180 of 1230 points.*tried on only 50 points"):
        found = ga_as.grid(**GRID)
    assert found.converged.values.ravel().tolist() == [True] * 50 + [False] * 1180
    assert found.amount.values[0] == pytest.approx(expected.amount.values[0])


def test_a_grid_too_large_for_memory_is_refused(ga_as):
    many = np.linspace(1, 2, 10**5)
    with pytest.raises(cl.ConditionError, match=r'10{0,2}(,000){5} points need.*stream\("results.parquet", grid=True'):
        ga_as.grid(T=1000 * many, P=many, X={"As": many / 2})


@pytest.mark.parametrize(
    "workers", [{"threads": 0}, {"threads": 1.5}, {"executor": 4}, {"executor": ThreadPoolExecutor}]
)
def test_bad_workers_are_refused(ga_as, workers):
    with pytest.raises(cl.ConditionError, match=f"{next(iter(workers))} must be"):
        ga_as.grid(**GRID, **workers)
