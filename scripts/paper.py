"""Draws the manual's pictures, with Figures 3 and 4 of Badie-Modiri, Karsai and Kivelä (2020).

usage: paper.py DIRECTORY

Figure 4 runs the commands. Figure 3 needs thousands of runs, so it calls their Python functions.
"""

import sys
from pathlib import Path

import matplotlib as mpl
import numpy as np
import polars as pl
from harness import scratch, tempreach
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tempreach import estimate
from tempreach.model.threshold import threshold
from tempreach.plots.axes import COLOURS, STYLE, label_log_axis

NODES, DURATION, SEEDS, REALISATIONS = 1024, 128, 1000, 8
THEORY = 1.04 / 2**5  # at P=10
DEGREES = np.arange(2, 15)
DISTRIBUTION_DTS = (0.075, 0.085, 0.095)
RESULT = scratch("result.parquet")


def network(degree: int, seed: int = 0, duration: int = DURATION) -> Path:
    path = scratch("network.parquet")
    model = ["--nodes", NODES, "--degree", degree, "--duration", duration, "--seed", seed]
    tempreach("generate", "poisson", *model, output=path)
    return path


def errors(events: pl.DataFrame, dt: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """True sizes spread over their range, and each seed's relative error at each."""
    exact = estimate(events, dt, measure="events", exact=True)["out_events"].to_numpy()
    order = np.argsort(exact)
    rows = order[np.unique(np.searchsorted(exact[order], np.geomspace(1, exact.max(), 80)))]
    estimates = [
        estimate(events, dt, measure="events", precision=10, seed=seed)["out_events"].gather(rows)
        for seed in range(SEEDS)
    ]
    return exact[rows], np.array(estimates) / exact[rows] - 1


def figure_3() -> Figure:
    # On a chain, the components are sets of every size.
    steps = np.arange(100_000)
    chain = pl.DataFrame({"source": steps, "target": steps + 1, "time": steps})
    cases = {"sets": (chain, 1), "out-components": (pl.read_parquet(network(9, duration=16)), 0.1)}
    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    for (name, case), (bias, spread), letters in zip(
        cases.items(), figure.subplots(2, 2), ("ab", "cd"), strict=True
    ):
        sizes, error = errors(*case)
        mean, deviation = error.mean(axis=0), error.std(axis=0)
        band = deviation / SEEDS**0.5
        bias.fill_between(sizes, mean - band, mean + band, color=COLOURS["in"], alpha=0.3, lw=0)
        bias.plot(sizes, mean, color=COLOURS["out"])
        bias.axhline(0, color="black", lw=0.6)
        spread.plot(sizes, deviation, color=COLOURS["out"], label=f"{SEEDS:,} seeds")
        spread.axhline(THEORY, color="black", lw=0.8, label="1.04/√m")
        spread.legend(loc="lower right")
        for ax, letter, what in zip(
            (bias, spread), letters, ("bias", "standard error"), strict=True
        ):
            ax.set(xscale="log", xlabel=f"true size of {name}", ylabel=f"relative {what}")
            ax.set_title(f"({letter})", loc="left")
        print(f"{name}: largest bias {np.abs(mean).max():.2%}, largest error {deviation.max():.2%}")
    return figure


def shares(path: Path, dts: str) -> pl.DataFrame:
    """A sweep, with its maxima as shares of all events, nodes and time."""
    report = tempreach("sweep", path, "--dt", dts).report
    return pl.read_parquet(RESULT).with_columns(
        pl.col("out_events_max", "weak_events_max") / report["events"],
        pl.col("out_nodes_max") / report["nodes"],
        pl.col("out_lifetime_max") / report["span"],
    )


def draw_phase_diagrams(figure: Figure, weak: Axes, out: Axes) -> None:
    curves = [shares(network(degree), "0.02:0.8:28") for degree in DEGREES]
    for ax, name in ((weak, "weak"), (out, "out")):
        sizes = np.array([curve[f"{name}_events_max"] for curve in curves])
        mesh = ax.pcolormesh(curves[0]["dt"], DEGREES, sizes, vmin=0, vmax=1, rasterized=True)
        fine = np.linspace(DEGREES[0] - 0.4, DEGREES[-1] + 0.5, 100)
        ax.plot(1 / (2 * fine - 1), fine, color="white", label="1/(2k−1)")
        ax.set(xscale="log", xlabel="δt", ylabel="mean degree k")
        label_log_axis(ax)
        figure.colorbar(mesh, ax=ax, label=f"largest {name} component, share of events")
    weak.legend(labelcolor="white", loc="lower left")


def draw_growth(ax: Axes) -> None:
    dts = ",".join(f"{dt:.4g}" for dt in [*np.arange(0.03, 0.1201, 0.005), 0.14, 0.16, 0.18, 0.2])
    curves = pl.concat(shares(network(9, seed), dts) for seed in range(REALISATIONS))
    mean = curves.group_by("dt").mean().sort("dt")
    for measure, colour in zip(("events", "nodes", "lifetime"), ("out", "in", "mark"), strict=True):
        ax.plot(mean["dt"], mean[f"out_{measure}_max"], "o-", color=COLOURS[colour], label=measure)
    for dt in DISTRIBUTION_DTS:
        ax.axvline(dt, color=COLOURS["weak"], lw=0.6)
    ax.set(xlabel="δt", ylabel="largest out-component, share")
    ax.legend()
    weak = threshold(mean.select("dt", "weak_events_max"))
    print(f"k = 9: δt* = {threshold(mean)}; for weak components {weak}")
    print(mean.filter(pl.col("dt").is_in([0.075, 0.1, 0.2])).select("dt", "out_events_max").rows())


def draw_distributions(ax: Axes) -> None:
    path = network(9)
    for dt in DISTRIBUTION_DTS:
        tempreach("estimate", path, "--dt", dt, "--measure", "events", "--precision", 14)
        sizes = pl.read_parquet(RESULT)["out_events"].to_numpy()
        edges = np.unique(np.geomspace(1, sizes.max() + 1, 40).round())
        density, _ = np.histogram(sizes, edges, density=True)
        centres = np.sqrt(edges[:-1] * (edges[1:] - 1))
        ax.loglog(centres, np.where(density > 0, density, np.nan), "o-", label=f"δt = {dt}")
    ax.set(xlabel="out-component size, in events", ylabel="probability density")
    ax.legend()


def figure_4() -> Figure:
    figure = Figure(figsize=(8, 6), layout="constrained")
    axes = figure.subplots(2, 2).ravel()
    draw_phase_diagrams(figure, axes[0], axes[1])
    draw_growth(axes[2])
    draw_distributions(axes[3])
    for ax, letter in zip(axes, "abcd", strict=True):
        ax.set_title(f"({letter})", loc="left")
    return figure


def regular_network(*model: object) -> Path:
    path = scratch("network.parquet")
    tempreach("generate", "activation", "--graph", "regular", "--degree", 9, *model, output=path)
    return path


def percolation() -> Figure:
    """Near the threshold, the inverse of the mean falls in a straight line."""
    path = regular_network("--nodes", 16_384, "--duration", 128)
    dts = ",".join(
        f"{dt:.3f}" for dt in [*np.arange(0.01, 0.065, 0.01), *np.arange(70, 87, 2) / 1e3]
    )
    tempreach("sweep", path, "--dt", dts, "--measure", "events", "--no-weak", "--precision", 13)
    dt, mean = pl.read_parquet(RESULT).select("dt", "out_events_mean").to_numpy().T
    near = dt >= 0.076
    line = np.polynomial.Polynomial.fit(dt[near], 1 / mean[near], 1)
    (critical,) = line.roots()
    print(f"9-regular: means {dict(zip(dt.tolist(), mean.round(3).tolist(), strict=True))}")
    print(f"  they diverge at δt = {critical:.4f}")

    figure = Figure(figsize=(7.5, 3), layout="constrained")
    plain, inverse = figure.subplots(1, 2)
    plain.plot(dt, mean, "o-", color=COLOURS["out"])
    plain.set(ylabel="mean out-component, in events")
    inverse.plot(dt, 1 / mean, "o", color=COLOURS["out"])
    inverse.plot([0.06, critical], [line(0.06), 0], color="black", lw=0.8, label="linear fit")
    inverse.set(ylabel="1 / mean")
    for ax in (plain, inverse):
        ax.axvline(critical, color=COLOURS["mark"], ls=":", label=f"δt = {critical:.3f}")
        ax.set(xlabel="δt", xlim=(0, 0.095), ylim=(0, None))
    inverse.legend(loc="lower left")
    return figure


def draw_null_model(picture: Path) -> None:
    """The example of docs/null-models.md."""
    bursts = ["--gaps", "hawkes", "--branching", 0.8, "--decay", 20]
    path = regular_network("--nodes", 500, "--duration", 20, *bursts)
    null = ["--null", "weight-constrained-timeline", "--replicas", 5]
    tempreach("sweep", path, "--dt", "0.02:2:21", *null, "--plot", picture)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tempreach("sweep", network(9), "--plot", folder / "sweep.png")
    draw_null_model(folder / "null.png")
    with mpl.rc_context(STYLE | {"savefig.dpi": 130}):
        percolation().savefig(folder / "percolation.png")
        figure_3().savefig(folder / "figure-3.png")
        figure_4().savefig(folder / "figure-4.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
