"""Building the Helmholtz model: beside the plain way, and at other noise levels."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import oedlib
from oedlib.helmholtz import Helmholtz
from oedlib.helmholtz.forward import Wave
from tests.benchmarks import baseline
from tests.benchmarks.measure import alone, note, peak_memory, seconds, table, timed


def build_ours():
    model, elapsed = timed(Helmholtz)
    return elapsed, peak_memory(), model.problem.rank


@threadpool_limits.wrap(limits=1)
def build_plainly(setting, rank):
    reduced, elapsed = timed(lambda: baseline.build(setting, rank))
    return elapsed, peak_memory(), reduced


def run():
    model = Helmholtz()
    names = "candidates", "scatterers", "wavenumbers", "noise_level"
    setting = SimpleNamespace(**{name: getattr(model, name) for name in names})
    ours, our_memory, rank = sorted(alone(build_ours) for _ in range(3))[1]
    note("the plain model")
    theirs, their_memory, _ = alone(build_plainly, setting, rank)
    *_, (A, B, offset) = alone(build_plainly, setting, model.problem.n_unknowns)

    rows = []
    for level in (0.1, 0.01, 0.001, 0.0001):
        with patch.object(Wave, "__init__", side_effect=AssertionError("a PDE was solved")):
            problem, elapsed = timed(lambda level=level: model.with_noise_level(level).problem, 5)
        designs, greedy = timed(lambda problem=problem: oedlib.greedy(problem, 36), 3)
        scaled = A * (model.noise_level / level) ** 0.5
        plain = baseline.Published(SimpleNamespace(A=scaled, B=B, offset=offset), skip_zeros=True)
        probes = [designs[b].weights for b in (1, 6, 12, 36)] + [np.ones(len(A))]
        error = max(abs(problem.objective(w) / plain.objective(w) - 1) for w in probes)
        assert error <= problem.reduction_error <= 1e-6
        rows.append(
            (f"{100 * level:g}%", problem.rank, seconds(elapsed), seconds(greedy), f"{error:.0e}")
        )
    building = table(
        ("building the model", "baseline", "oedlib", "ratio"),
        ("time", seconds(theirs), seconds(ours), f"{theirs / ours:.1f}"),
        (
            "memory",
            f"{their_memory:.0f} MB",
            f"{our_memory:.0f} MB",
            f"{their_memory / our_memory:.1f}",
        ),
    )
    header = "noise level", "rank", "change of level", "greedy to 36", "error of $J$"
    return f"{building}\n\n{table(header, *rows)}"
