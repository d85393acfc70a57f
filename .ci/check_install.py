"""Install the wheel, the sdist or the git checkout in a new environment, and run the main job."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
MAIN_JOB = ["run", "model.py:problem", "--algorithm", "nldea", "--seed", "1", "--out", "front.csv"]
LEVELS = "from manyfront.kernels.runtime import simd_levels; print(*simd_levels())"


def requirement(kind: str) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    (built,) = ROOT.glob({"wheel": "dist/*.whl", "sdist": "dist/*.tar.gz"}[kind])
    return str(built)


def check(kind: str, folder: Path) -> None:
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / SCRIPTS
    ours = ("PYTHONPATH", "VIRTUAL_ENV", "PYO3_PYTHON")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    if kind == "wheel":
        kept = [each for each in os.get_exec_path() if not shutil.which("cargo", path=each)]
        environment["PATH"] = os.pathsep.join(kept)

    def run(program: str, *arguments: str, **variables: str) -> str:
        command = [str(scripts / program), *arguments]
        return subprocess.check_output(command, cwd=folder, env=environment | variables, text=True)

    run("python", "-m", "pip", "install", "--quiet", requirement(kind))
    shutil.copy(ROOT / "examples" / "model.py", folder)
    for level in run("python", "-c", LEVELS).split():
        version = run("manyfront", "--version", MANYFRONT_SIMD=level).strip()
        run("manyfront", *MAIN_JOB, "--quiet", MANYFRONT_SIMD=level)
        designs = list(csv.DictReader((folder / "front.csv").read_text().splitlines()))
        if level not in version or len(designs) < 20:
            sys.exit(f"{kind}: {version} found {len(designs)} designs at level {level}")
        (folder / "front.csv").unlink()
        print(f"{kind}: {version} found {len(designs)} designs")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            check(argument, Path(scratch))
