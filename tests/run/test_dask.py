"""A real scheduler with worker processes, on loopback."""

import os
import runpy
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf
from manyfront.cli.app import main
from manyfront.cli.models import load_problem
from manyfront.run.evaluate.cluster import is_killed_worker
from manyfront.run.evaluate.executors import open_executor
from runs import UNLIKE_ALGORITHMS, assert_same, eventually, problem_of, settings

distributed = pytest.importorskip("distributed")
EXAMPLES = Path(__file__).parents[2] / "examples"


@contextmanager
def cluster_of(workers, threads, **options):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=quiet | {"allowed_failures": 1},
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with cluster_of(2, 2) as client:
        yield client


def closure():
    """A function that no worker can import, with more data than goes along with every task."""
    zeros = np.zeros(10_000)

    def function(x):
        if int(x[0] * 1e7) % 10 == 0:
            raise RuntimeError("the mesh folded")
        return x[0] + x[1] + zeros[0], 1 - x[0] + x[2]

    return function


@pytest.mark.parametrize("algorithm", UNLIKE_ALGORITHMS)
def test_a_cluster_gives_the_serial_result(client, algorithm):
    problem, arguments = problem_of(closure()), settings(algorithm, evaluations=45)
    assert_same(
        mf.minimize(problem, **arguments, executor=client), mf.minimize(problem, **arguments)
    )


def test_a_model_file_reaches_the_workers_of_a_scheduler(client, tmp_path):
    model, out = str(EXAMPLES / "model.py"), tmp_path / "front.csv"
    flags = ["--algorithm", "nsga2", "--evaluations", "120", "--seed", "1", "--quiet"]
    with pytest.raises(SystemExit, match="0"):
        main(["run", model, "--scheduler", client.scheduler.address, "--out", str(out), *flags])
    mf.minimize(load_problem(model), "nsga2", evaluations=120, seed=1).to_csv(
        tmp_path / "serial.csv"
    )
    assert out.read_text() == (tmp_path / "serial.csv").read_text()


def test_the_cluster_example(client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["dask_cluster.py", client.scheduler.address])
    runpy.run_path(str(EXAMPLES / "dask_cluster.py"), run_name="__main__")
    assert "designs from 160 evaluations>" in capsys.readouterr().out
    assert set(mf.load("sites.db").status) == {"ok"}


def test_a_worker_killed_in_mid_run_costs_nothing(client, tmp_path):
    function, killed = closure(), tmp_path / "killed"

    def murderous(x):
        time.sleep(0.005)
        if x.tolist() == doomed and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), 9)
        return function(x)

    serial = mf.minimize(problem_of(function), **settings(store=tmp_path / "run.db"))
    doomed = mf.load(tmp_path / "run.db").X[44].tolist()
    assert_same(mf.minimize(problem_of(murderous), **settings(executor=client)), serial)
    assert killed.exists()


def test_only_the_design_that_kills_a_worker_is_blamed(tmp_path):
    def function(x):
        time.sleep(0.3)
        return os._exit(1) if x[0] == 0.5 else x[:2]

    start = [[0.5] * 3, [0.1] * 3, [0.2] * 3]
    arguments = settings(initial=start, evaluations=3, store=tmp_path / "run.db")
    # On one worker, every other design is there when it dies.
    with cluster_of(1, 3) as client:
        mf.minimize(problem_of(function), executor=client, **arguments)
    assert mf.load(tmp_path / "run.db").status.tolist() == ["crashed", "ok", "ok"]


def test_a_result_that_is_lost_and_then_fails_is_still_answered(monkeypatch):
    async def lost(*arguments, **options):
        raise distributed.KilledWorker("task", None, 3)

    with cluster_of(1, 1, processes=False) as client:
        monkeypatch.setattr(client, "_gather", lost)
        for given in (client, client.get_executor(retries=1)):
            with open_executor(executor=given) as executor:
                assert is_killed_worker(executor.submit(int).exception(30))


def test_a_run_ends_with_an_error_when_its_client_closes():
    problem = problem_of(lambda x: (time.sleep(0.1), x[:2])[1])
    with cluster_of(1, 1, processes=False) as client, ThreadPoolExecutor(1) as background:
        run = background.submit(mf.minimize, problem, **settings(executor=client))
        eventually(lambda: client.cluster.scheduler.tasks)
        client.close()
        assert isinstance(run.exception(30), ConnectionError)


def test_a_run_goes_on_when_all_its_workers_are_replaced():
    problem = problem_of(lambda x: (time.sleep(0.1), x[:2])[1])
    with cluster_of(1, 1, processes=False) as client, ThreadPoolExecutor(1) as background:
        cluster = client.cluster
        run = background.submit(mf.minimize, problem, **settings(evaluations=10, executor=client))
        eventually(lambda: cluster.scheduler.tasks)
        cluster.scale(0)
        eventually(lambda: not (cluster.scheduler.workers or cluster.workers))
        cluster.scale(1)
        try:
            result = run.result(60)
        finally:
            client.close()
    assert (result.evaluations, result.failures) == (10, 0)
