"""How often the warehouse's 90% bounds hold the true shape and B10 life. Prints the table in docs/accuracy.md."""

from itertools import product

import polars as pl
from simulated_lives import B10, SHAPE, simulate

from fleetlife import fit_weibull

SAMPLES = 10_000
TARGET = (87, 93)


def held(fits, name, truth):
    """The percentage of fits that hold the truth, and the percentage whose lower bound is too high."""
    too_high, too_low = pl.col(f"{name}_lower") > truth, pl.col(f"{name}_upper") < truth
    return fits.select(
        held=100 - 100 * (too_high | too_low).fill_null(False).mean(), too_high=100 * too_high.mean()
    ).row(0)


def main():
    print(
        "| Failures | Censored | Truncated | Observation ends | Fitted | Shape | B10 | B10 bound too high | B10, "
        "plain | B10, Fisher |"
    )
    print("|---|---|---|---|---|---|---|---|---|---|")
    cells = product((5, 10, 30), (0, 0.5, 0.9), (False, True), ("count", "time", "staggered"))
    misses = 0
    for seed, (failures, censored, truncated, stop) in enumerate(cells, 100):
        if not censored and stop != "count":
            continue
        lives = simulate(failures, censored, truncated, stop, SAMPLES, seed)
        fits, plain, fisher = (
            fit_weibull(lives, "sample", bounds=bounds).filter(status="ok")
            for bounds in ("corrected_likelihood_ratio", "likelihood_ratio", "fisher")
        )
        (shape, _), (b10, too_high) = held(fits, "shape", SHAPE), held(fits, "b10", B10)
        marked = [f"{value:.1f}" if TARGET[0] <= value <= TARGET[1] else f"**{value:.1f}**" for value in (shape, b10)]
        misses += any("*" in text for text in marked)
        design = [failures, f"{censored:.0%}", "yes" if truncated else "no", stop, f"{fits.height / SAMPLES:.0%}"]
        others = [f"{value:.1f}" for value in (too_high, held(plain, "b10", B10)[0], held(fisher, "b10", B10)[0])]
        print("| " + " | ".join(map(str, design + marked + others)) + " |")
    print(f"\nCells outside {TARGET[0]} to {TARGET[1]}%: {misses}")


if __name__ == "__main__":
    main()
