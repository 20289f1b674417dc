import shlex

import pytest

import calphad_lite as cl
from calphad_lite.batch import plans
from calphad_lite.cli import main


@pytest.fixture(scope="session")
def ga_as():
    return cl.load("iii-v").system("Ga-As")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def short_chunks(monkeypatch):
    """So that a few hundred points make several."""
    monkeypatch.setattr(plans.Plan, "chunk_size", lambda *_: 50)


@pytest.fixture
def run(capsys):
    """A command line's status, output and errors."""
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())
