"""How the times grow with the number of candidates and of unknowns."""

import matplotlib.pyplot as plt
import numpy as np

import oedlib
from oedlib.helmholtz import Helmholtz, geometry
from oedlib.plots import style
from tests.benchmarks.measure import alone, note, peak_memory, seconds, table, timed

SIZES = (1, 0.03), (3, 0.03), (10, 0.03), (1, 0.0172), (1, 0.00945)  # density and mesh size
WORK = "model", "greedy", "relaxation", "informed"
ROUNDS = 5


def measure(density, maxh):
    """Return the candidates, the unknowns, the model's memory and a time for each kind of work."""
    candidates = geometry.ring_candidates(np.array(geometry.SCATTERERS), density)
    model, building = timed(lambda: Helmholtz(candidates=candidates, maxh=maxh))
    memory, problem = peak_memory(), model.problem
    greedy = timed(lambda: oedlib.greedy(problem, 36), 3)[1]
    relaxed, four = timed(lambda: [oedlib.relax(problem, b) for b in (6, 12, 24, 36)])
    designs, informed = timed(lambda: oedlib.informed_greedy(problem, 36, start=6))
    for cold in relaxed:
        warm = designs[cold.budget].relaxation
        assert cold.converged and np.isclose(cold.objective, warm.objective, rtol=1e-9)
    assert np.isclose(designs[36].objective, problem.objective(designs[36].weights), rtol=1e-9)
    return len(candidates), model.n_wave_unknowns, memory, building, greedy, four / 4, informed


def run(picture=None):
    rounds = []
    for i in range(ROUNDS):  # All sizes in each round, so that a slow spell hits them alike.
        note(f"round {i + 1} of {ROUNDS}")
        rounds.append([alone(measure, *size) for size in SIZES])
    rounds = np.array(rounds)
    found, ratios = np.median(rounds, axis=0), rounds[:, :, 3:] / rounds[:, :1, 3:]
    times = table(
        ("candidates", "unknowns", *WORK, "model's memory"),
        *(
            (f"{m:,.0f}", f"{n:,.0f}", *map(seconds, elapsed), f"{memory:,.0f} MB")
            for m, n, memory, *elapsed in found
        ),
    )
    factors = table(
        ("ten times the", *WORK),
        *(
            (name, *(f"× {np.median(x):.1f} ({min(x):.1f}–{max(x):.1f})" for x in ratios[:, row].T))
            for name, row in (("candidates", 2), ("unknowns", 4))
        ),
    )
    if picture:
        draw(found).savefig(picture, dpi=150, metadata={"Software": None})
    return f"{times}\n\n{factors}"


def draw(found):
    figure, axes = plt.subplots(1, 2, figsize=(7, 3.4), sharey=True, layout="constrained")
    figure.get_layout_engine().set(wspace=0.08)
    model = {"color": "#332288", "marker": "P", "label": "model"}
    looks = model, style("greedy"), style("relaxed"), style("informed")
    for ax, column, rows in zip(axes, (0, 1), ([0, 1, 2], [0, 3, 4]), strict=True):
        x = found[rows, column]
        for times, look in zip(found[rows, 3:].T, looks, strict=True):
            ax.loglog(x, times, **look)
        ax.set_xticks(x, [f"{value:,.0f}" for value in x])
        ax.set(xlabel=("candidates", "unknowns per wave")[column])
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("time (s)")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return figure
