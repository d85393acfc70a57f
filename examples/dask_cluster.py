"""A slow function on a Dask cluster. It needs `pip install 'manyfront[dask]'`.

python examples/dask_cluster.py                   # starts a small cluster on this machine
python examples/dask_cluster.py tcp://HOST:8786   # uses yours
"""

import sys
import time

import numpy as np
from distributed import Client

import manyfront as mf
from manyfront.kernels.arrays import Floats

TOWNS = np.array([[0.1, 0.2], [0.9, 0.3], [0.5, 0.9]])


def distances(site: Floats) -> Floats:
    time.sleep(0.02)  # stands for a simulation
    return np.linalg.norm(TOWNS - site, axis=1)


def connect() -> Client:
    if len(sys.argv) > 1:
        return Client(sys.argv[1])
    return Client(
        n_workers=2,
        threads_per_worker=4,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


if __name__ == "__main__":
    problem = mf.Problem(distances, bounds=[(0, 1)] * 2, n_obj=len(TOWNS))
    with connect() as client:
        result = mf.minimize(
            problem,
            "nldea",
            population_size=32,
            evaluations=160,
            seed=1,
            executor=client,
            retries=1,
            store="sites.db",
        )
    print(result)
