import io
import sys
from typing import NamedTuple

import pytest

import manyfront as mf
from commands import command_line


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def numbers(self):
        assert self.status == 0, self.err
        return [float(word) for word in self.out.split()]

    @property
    def complaint(self):
        """The one line of a user's mistake."""
        *notes, line = self.err.splitlines()
        assert (self.status, self.out) == (2, "")
        assert all(note.startswith("note:") for note in notes)
        return line


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process."""

    def run(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return Outcome(*command_line(capsys, *words))

    return run


@pytest.fixture
def dask_client():
    """A client of a scheduler and a worker that run in this process, on loopback."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, processes=False, scheduler_kwargs=quiet, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def make_beam():
    """A named, mixed, maximised and constrained problem; its names can be replaced."""

    def make(width="width", mass="mass", alloys=("steel", "titanium"), stress=200.0):
        def simulate(design):
            if design["ribs"] == 7:
                raise RuntimeError(f"no mesh for {design['alloy']}")
            light = design["alloy"] == alloys[-1]
            return {
                mass: design[width] * (4.5 if light else 7.8) + 0.6 * design["ribs"],
                "stiffness": design[width] ** 1.5 * (1.1 if light else 2.0) + design["ribs"] ** 0.5,
                "stress": 300 / design[width],
            }

        return mf.Problem(
            simulate,
            variables={"alloy": mf.Choice(alloys), width: mf.Real(1, 5), "ribs": mf.Integer(0, 8)},
            objectives={mass: "min", "stiffness": "max"},
            constraints={"stress": (None, stress)},
            name="beam",
        )

    return make


@pytest.fixture(scope="session")
def beam_result(make_beam):
    return mf.minimize(make_beam(), "nsga2", evaluations=400, population_size=20, seed=1)
