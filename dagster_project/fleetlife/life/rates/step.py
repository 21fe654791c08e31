"""A sudden change of a rate. Failures seen and their baseline come as running totals from 0, by day or by month."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.life.numerics.normal import normal_quantile
from fleetlife.life.numerics.segments import Floats, Indices

# Twice the gain in log-likelihood that the best of all dates passes about once in 200 steady logs.
_SIGNIFICANT_CHANGE = 14.0
_SMALLEST_RATIO = 1.3
# A parabola may dip below 0, and is held at this share of the mean rate.
_LOWEST_SHARE = 0.1


@dataclass(frozen=True)
class Step:
    """Its places count the periods before it."""

    places: Indices
    drops: Floats
    """For each place: twice the log-likelihood by which it falls short of the best, over the noise."""
    failures_before: float
    failures_after: float
    ratio: float
    log_ratio_error: float

    @property
    def place(self) -> int:
        return int(self.places[self.drops.argmin()])

    def plausible_places(self, confidence: float) -> Indices:
        """Siegmund's likelihood region for a change point."""
        return self.places[self.drops <= -2 * np.log(1 - np.sqrt(confidence))]

    def ratio_bounds(self, confidence: float) -> tuple[float, float]:
        margin = np.exp(normal_quantile(confidence) * self.log_ratio_error)
        return self.ratio / margin, self.ratio * margin


def best_step(seen: Floats, baseline: Floats, shortest_side: int, month_length: int) -> Step | None:
    """The one step that fits best, if it is beyond the noise between months. The two lengths count periods."""
    periods = len(seen) - 1
    places = np.arange(shortest_side, periods - shortest_side)
    places = places[(baseline[places] > 0) & (baseline[places] < baseline[-1])]
    if not len(places) or not seen[-1]:
        return None
    sides = [(seen[places], baseline[places]), (seen[-1] - seen[places], baseline[-1] - baseline[places])]
    gains = 2 * sum(special.kl_div(count, size * seen[-1] / baseline[-1]) for count, size in sides)
    best = int(np.argmax(gains))
    (before, before_size), (after, after_size) = ((count[best], size[best]) for count, size in sides)
    edges = np.arange(0, periods + 1, month_length)
    fitted = np.diff(baseline[edges]) * np.where(edges[1:] <= places[best], before / before_size, after / after_size)
    noise = max(float(np.mean((np.diff(seen[edges]) - fitted) ** 2 / fitted.clip(0.5))), 1)
    ratio = (after + 0.5) / after_size / ((before + 0.5) / before_size)
    if np.max(gains) / noise < _SIGNIFICANT_CHANGE or abs(np.log(ratio)) < np.log(_SMALLEST_RATIO):
        return None
    error = np.sqrt(noise * (1 / (before + 0.5) + 1 / (after + 0.5)))
    return Step(places, (np.max(gains) - gains) / noise, before, after, ratio, error)


def is_sudden(step: Step, seen: Floats, baseline: Floats, month_length: int) -> bool:
    """Whether it fits the months better than a parabola, which has as many parameters."""
    edges = np.arange(len(seen) - 1, -1, -month_length)[::-1]
    counts, sizes = np.diff(seen[edges]), np.diff(baseline[edges]).clip(1e-9)
    stepped = np.interp(baseline[edges], baseline[[0, step.place, -1]], seen[[0, step.place, -1]])
    times = np.linspace(-1, 1, len(counts))
    powers = np.vander(times, 3)
    rates = powers @ np.linalg.lstsq(powers * np.sqrt(sizes)[:, None], counts / np.sqrt(sizes))[0]
    gradual = rates.clip(_LOWEST_SHARE * counts.sum() / sizes.sum()) * sizes
    return bool(special.kl_div(counts, np.diff(stepped)).sum() < special.kl_div(counts, gradual).sum())
