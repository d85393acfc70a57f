"""Checks that need a process of their own."""

import os
import signal
import subprocess
import sys
import textwrap
import time

PRELUDE = "import numpy as np, manyfront as mf\n"


def run_python(code, **environment):
    """The output of `code`, run with `np` and `mf` imported."""
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def stops_on_ctrl_c(setup, endless_call):
    """Whether a call that would run for minutes raises KeyboardInterrupt after a SIGINT."""
    code = (
        f"{PRELUDE}import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"{setup}\ntry:\n    print(flush=True)\n    {endless_call}\n"
        "except KeyboardInterrupt:\n    print('stopped')"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            return child.communicate(timeout=20)[0].strip() == b"stopped"
        finally:
            child.kill()
