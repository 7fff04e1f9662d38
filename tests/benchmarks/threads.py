"""The default number of BLAS threads beside one thread, on an idle and on a busy machine."""

import os
import subprocess
import sys
from contextlib import contextmanager
from time import process_time, thread_time
from unittest.mock import patch

import numpy as np
from scipy.stats import t as student

import oedlib
from oedlib.helmholtz import Helmholtz
from tests.benchmarks.measure import alone, note, seconds, table, timed

VARIABLES = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
PAIRS = 12


def experiment():
    problem = Helmholtz().problem
    oedlib.greedy(problem, 36)
    oedlib.informed_greedy(problem, 36, start=6)


def time_experiment():
    """Return the time taken, and the processor time of all threads but this one."""
    before = process_time() - thread_time()
    elapsed = timed(experiment)[1]
    return elapsed, max(process_time() - thread_time() - before, 0)


def time_with(settings):
    others = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    with patch.dict(os.environ, others | settings, clear=True):
        return alone(time_experiment)


@contextmanager
def busy_core():
    spin = "import time\nend = time.time() + 3600\nwhile time.time() < end: pass"
    with subprocess.Popen([sys.executable, "-c", spin]) as process:
        try:
            yield
            assert process.poll() is None, "the core fell idle before the last timing"
        finally:
            process.kill()


def compare(name):
    note(name)
    settings, found = (dict.fromkeys(VARIABLES, "1"), {}), np.empty((2, PAIRS, 2))
    for pair in range(PAIRS):
        for side in pair % 2, 1 - pair % 2:  # They take turns to go first.
            found[side, pair] = time_with(settings[side])
    (one, _), (default, others) = found.transpose(0, 2, 1)
    logs = np.log(default / one)
    spread = student.ppf(0.975, PAIRS - 1) * logs.std(ddof=1) / PAIRS**0.5
    low, ratio, high = np.exp(logs.mean() + np.array([-spread, 0, spread]))
    times = seconds(np.median(one)), seconds(np.median(default))
    return name, *times, f"{ratio:.2f} ({low:.2f}–{high:.2f})", f"{others.max():.3f} s"


def run():
    idle = compare("idle")
    with busy_core():
        busy = compare("one core busy")
    header = "machine", "one thread", "default threads", "ratio", "other threads' work"
    return table(header, idle, busy)
