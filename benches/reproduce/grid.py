"""Runs many independent jobs on worker processes, and never runs one twice."""

import hashlib
import multiprocessing
import sys
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import manyfront as mf

Job = TypeVar("Job", bound=Hashable)
Record = dict[str, Any]


def run_grid(
    work: Callable[[Job], Record], jobs: Sequence[Job], folder: Path, workers: int, fresh: bool
) -> dict[Job, Record]:
    """Each job's record of arrays. It is kept in `folder` under the job's `repr` once finished."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = {
        job: folder / f"{hashlib.sha256(repr(job).encode()).hexdigest()[:20]}.npz" for job in jobs
    }
    pending = [job for job, path in paths.items() if fresh or not path.exists()]
    if workers == 1:
        for done, job in enumerate(pending, 1):
            _keep(work, job, paths[job])
            _show_progress(done, len(pending))
    elif pending:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, mf.set_num_threads, (1,))
        try:
            futures = [pool.submit(_keep, work, job, paths[job]) for job in pending]
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                _show_progress(done, len(pending))
        finally:
            pool.shutdown(cancel_futures=True)
    return {job: _load(path) for job, path in paths.items()}


def _keep(work: Callable[[Job], Record], job: Job, path: Path) -> None:
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, **work(job))
    unfinished.replace(path)


def _load(path: Path) -> Record:
    with np.load(path) as arrays:
        return dict(arrays)


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty() or done * 10 // total > (done - 1) * 10 // total:
        end = "\r" if sys.stderr.isatty() and done < total else "\n"
        print(f"{done} of {total} runs", end=end, file=sys.stderr, flush=True)
