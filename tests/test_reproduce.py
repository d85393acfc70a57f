"""The command that reruns the papers' tables."""

import subprocess
import sys
from pathlib import Path


def test_it_scores_a_row_and_keeps_its_runs(tmp_path):
    command = [sys.executable, "-m", "benches.reproduce", "moeaad", "--results", tmp_path]
    command += ["--problem", "DTLZ2", "--n-obj", "3", "--variant", "default", "--workers", "1"]

    def run(seeds):
        root = Path(__file__).parents[1]
        done = subprocess.run(
            [*command, "--seeds", seeds], cwd=root, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    assert "| dtlz2 | 3 | 12 | 7.412 | 7.41" in run("1").stdout
    extended = run("2")
    assert "1 of 1 rows match" in extended.stdout
    assert extended.stderr.startswith("1 of 2 runs are already in the store.")
