"""What mass costs beside a count of events, and how far its estimates are from the truth."""

import argparse

import numpy as np
import polars as pl
from harness import poisson, tempreach

from tempreach import component, estimate

#: Below, at and above the threshold of the random model.
WAITS = (0.03, 0.06, 0.3)
PRECISIONS = (8, 10, 12, 14)


def true_mass(members: pl.DataFrame, dt: float) -> float:
    """From the definition, for undirected events."""
    arrivals = members.unpivot(["source", "target"], index="time").sort("value", "time")
    held = pl.col("time").diff().over("value").fill_null(dt).clip(upper_bound=dt)
    return float(arrivals.select(held.sum()).item())


def measure_error(seeds: int) -> None:
    events, dt = pl.read_parquet(poisson(10_000, 500)), 0.08
    sizes = estimate(events, dt, measure="mass").filter(~pl.col("out_exact")).sort("out_mass")
    rows = sizes["row"].gather([0, len(sizes) // 2, -1]).to_list()
    truth = np.array([true_mass(component(events, dt, row=row), dt) for row in rows])
    print(f"error over {seeds} seeds, at masses of {', '.join(f'{m:,.0f}' for m in truth / dt)} δt")
    for precision in PRECISIONS:
        found = [
            estimate(events, dt, measure="mass", precision=precision, seed=seed)["out_mass"][rows]
            for seed in range(seeds)
        ]
        errors = np.array(found) / truth - 1
        biases = ", ".join(f"{bias:+.2%}" for bias in errors.mean(axis=0))
        spreads = ", ".join(f"{spread:.2%}" for spread in errors.std(axis=0, ddof=1))
        stated = 1.04 / 2 ** (precision / 2)
        print(f"  P={precision}: bias {biases}; deviation {spreads}; stated {stated:.2%}")


def measure_time(events: int) -> None:
    nodes = events // 100
    print(f"{events:,} events on {nodes:,} nodes, P=12")
    for dt in WAITS:
        counted, weighed = (
            tempreach("estimate", poisson(events, nodes), "--dt", dt, "--measure", measure)
            for measure in ("events", "mass")
        )
        ratios = f"{weighed.wall / counted.wall:.2f}x, {weighed.cpu / counted.cpu:.2f}x CPU"
        print(f"  δt = {dt}: events {counted}; mass {weighed}; {ratios}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000)
    parser.add_argument("--seeds", type=int, default=200)
    arguments = parser.parse_args()
    measure_time(arguments.events)
    measure_error(arguments.seeds)


if __name__ == "__main__":
    main()
