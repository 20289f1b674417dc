"""Partial pressures in grids, batches, streams and their files."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calphad_lite as cl
from calphad_lite.batch import streaming, variables

pytestmark = pytest.mark.filterwarnings("ignore::calphad_lite.CalphadWarning")

R = 8.31451
SUFFIXES = ["parquet", "csv", "nc"]
SMALL = """ELEMENT /- X 0 0 0 ! ELEMENT NA X 23 0 0 ! ELEMENT K X 39 0 0 !
SPECIES NA2 NA2 ! SPECIES NA+1 NA1/+1 ! SPECIES E- /-1 !
PHASE LIQUID:L % 1 1 ! CONST LIQUID :NA,K: ! PAR G(LIQUID,NA) 1 0; 9000 N ! PAR G(LIQUID,K) 1 0; 9000 N !
PAR L(LIQUID,K,NA) 1 0; 9000 N !
PHASE GAS:G % 1 1 ! CONST GAS :NA,NA2,K,NA+1,E-: !
PAR G(GAS,NA) 1 100000-80*T+RTLNP; 9000 N ! PAR G(GAS,K) 500 80000-70*T+RTLNP; 9000 N !
PAR G(GAS,NA2) 450 200000-80*T+RTLNP; 9000 N !
PAR G(GAS,NA+1) 1 600000-80*T+RTLNP; 9000 N ! PAR G(GAS,E-) 1 RTLNP; 9000 N !
"""


def small(text=SMALL, **selection):
    Path("small.tdb").write_text(text)
    return cl.load("small.tdb").system("Na-K", **selection)


def warned(calculate, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notes = calculate(**keywords).notes
    messages = [str(one.message) for one in caught]
    assert all(message in notes for message in messages)
    return "\n".join(messages)


@pytest.mark.parametrize("exclude", [[], ["GAS"]])
def test_raoults_and_sahas_laws(exclude):
    found = small(exclude=exclude).grid(T=[100, 600, 800], P=[1e5, 1e6], X={"K": [0, 0.3, 1]}, pressures=True)
    assert found.partial_pressure.dims == ("T", "P", "X_K", "species") and found.partial_pressure.units == "Pa"
    T, _, x = np.meshgrid(found["T"], found.P, found.X_K, indexing="ij")
    sodium = 1e5 * (1 - x) * np.exp(-(100000 - 80 * T) / (R * T))
    ions = np.sqrt(1e5 * sodium) * np.exp(-500000 / (2 * R * T))
    expected = {"Na": sodium, "K": 1e5 * x * np.exp(-(80000 - 70 * T) / (R * T)), "Na+": ions, "e-": ions}
    for name, pressures in expected.items():
        assert found.partial_pressure.sel(species=name).values == pytest.approx(pressures, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "conditions",
    [
        {"T": 1200, "W": {"As": 0.3}},
        {"T": 1900, "P": 10, "N": {"GaAs": 1, "As4": 1}},
        {"H": 0, "X": {"As": 0.3}},
        {"T": 1500, "V": 1.0, "N": {"GaAs": 1, "As4": 1}},
        {"X": {"As": 0.2}, "fixed": {"LIQUID": 1}},
        {"T": 1400, "partial_pressure": {"As2": 1.0}},
    ],
)
def test_every_kind_of_condition_gives_the_pressures_of_its_state(ga_as, conditions):
    found, expected = ga_as.batch(pressures=True, **conditions), ga_as.equilibrium(**conditions).partial_pressures
    assert found.species.values.tolist() == list(expected)
    assert found.partial_pressure.values[0] == pytest.approx(list(expected.values()), rel=1e-6, abs=0)


def test_named_species_come_in_their_order_and_are_nan_where_nothing_fixes_them(ga_as):
    found = ga_as.batch(T=900, X={"As": [0.3, 0.5]}, pressures=["ga", "AS2", "As2"])
    assert found.species.values.tolist() == ["Ga", "As2"] and found.mu_unique.values.tolist() == [True, False]
    assert found.partial_pressure.notnull().values.tolist() == [[True, True], [False, False]]
    assert ga_as.batch(T=900, X={"As": 0.3}, pressures="As4").species.values.tolist() == ["As4"]
    assert "species" not in ga_as.batch(T=900, X={"As": 0.3}).dims


@pytest.mark.parametrize(
    ("pressures", "cause"),
    [(["As5"], "As5"), ([], "list of gas species"), (1e5, "are P and"), ({"As2": 1.0}, "partial_pressure")],
)
def test_a_bad_choice_is_refused(ga_as, pressures, cause):
    with pytest.raises(cl.CalphadError, match=cause):
        ga_as.grid(T=900, X={"As": 0.3}, pressures=pressures)


def test_a_database_without_a_gas_is_refused():
    with pytest.raises(cl.ConditionError, match="no gas phase"):
        small(SMALL[: SMALL.index("PHASE GAS")]).grid(T=900, X={"K": 0.3}, pressures=True)


def test_only_the_species_that_count_are_warned_of():
    grid, X = small(exclude=["GAS"]).grid, {"K": 0.3}
    assert not warned(grid, T=[300, 400, 600], X=X)
    assert not warned(grid, T=[300, 400, 600], X=X, pressures=["Na"])
    assert not warned(grid, T=[300, 400, 600], X={"K": 0}, pressures=["K"])
    main = warned(grid, T=[300, 400, 600], X=X, pressures=True)
    assert "Extrapolated at 300-400 K" in main and "G(GAS,K;0)" in main and "NA2" not in main
    scarce = warned(grid, T=[300, 400, 600], X=X, pressures=["Na2"])
    assert "G(GAS,NA2;0)" in scarce and "G(GAS,K;0)" not in scarce


def test_an_excluded_gas_without_its_pressure_term_is_warned_of():
    grid = small(SMALL.replace("70*T+RTLNP", "70*T"), exclude=["GAS"]).grid
    assert "lack the pressure term" in warned(grid, T=600, P=1e6, X={"K": 0.3}, pressures=True)
    assert not warned(grid, T=600, P=1e6, X={"K": 0.3})


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_holds_what_memory_would(ga_as, suffix):
    conditions = {"T": np.linspace(600, 1600, 12), "X": {"As": np.linspace(0, 1, 11)}, "pressures": True}
    ga_as.stream(f"out.{suffix}", grid=True, **conditions)
    found, expected = cl.open_results(f"out.{suffix}"), ga_as.grid(**conditions)
    xr.testing.assert_identical(found.drop_vars("error"), expected.assign_attrs(found.attrs))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_pressure_may_be_both_a_condition_and_a_result(ga_as, suffix):
    conditions = {"T": 1400, "partial_pressure": {"As2": [1.0, 2.0]}, "pressures": ["As2", "As4"]}
    ga_as.stream(f"out.{suffix}", **conditions)
    dimer, tetramer = cl.open_results(f"out.{suffix}").partial_pressure.values.T
    assert dimer == pytest.approx([1, 2], rel=1e-7) and tetramer[1] / tetramer[0] == pytest.approx(4, rel=1e-6)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_command_with_a_bad_row_and_a_column_called_species(ga_as, run, suffix):
    Path("points.csv").write_text("species,T,X_As\nmelt,1200,0.3\ntypo,1200,3\n")
    assert run(f"batch Ga-As points.csv --pressures -o out.{suffix}")[0] == 0
    found = cl.open_results(f"out.{suffix}")
    assert found.input_species.values.tolist() == ["melt", "typo"]
    expected = ga_as.equilibrium(T=1200, X={"As": 0.3}).partial_pressures["As2"]
    assert found.partial_pressure.sel(species="As2").values == pytest.approx([expected, np.nan], nan_ok=True)
    if suffix == "csv":
        assert pd.read_csv("out.csv").partial_pressure_As2[0] == pytest.approx(expected)


def test_the_command_with_some_species(run):
    Path("points.csv").write_text("species,T,X_As\nmelt,1200,0.3\n")
    (row,) = json.loads(run("batch Ga-As points.csv --pressures-of As4,Ga --json")[1])
    assert [key for key in row if "pressure" in key] == ["partial_pressure_As4", "partial_pressure_Ga"]
    assert json.loads(run("batch Ga-As points.csv --json")[1])[0]["species"] == "melt"
    status, _, errors = run("batch Ga-As points.csv --pressures-of Xe")
    assert status == 2 and "Xe" in errors


def test_a_stream_resumes_only_with_the_same_species(ga_as, short_chunks, monkeypatch):
    conditions = {"T": np.linspace(900, 1400, 100), "X": {"As": 0.3}}
    enter = variables.RunSummary.enter

    def stop(summary, *arguments):
        if summary.points:
            raise KeyboardInterrupt
        return enter(summary, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(streaming.RunSummary, "enter", stop)
        ga_as.stream("out.nc", pressures=["As2"], **conditions)
    for other in (False, ["As4"]):
        with pytest.raises(cl.ConditionError, match="choice of pressures changed"):
            ga_as.stream("out.nc", pressures=other, **conditions)
    assert ga_as.stream("out.nc", pressures=["As2"], **conditions).resumed
    expected = ga_as.batch(pressures=["As2"], **conditions).partial_pressure
    xr.testing.assert_identical(cl.open_results("out.nc").partial_pressure, expected)
