"""Ids that may be no running vehicle: placeholders, and ones seen seldom or never beside a busy fleet."""

from collections import defaultdict
from string import digits

import polars as pl

_PLACEHOLDER = (
    r"(?i)^(?:0+|9{3,}|x+|tb[acd]|none|unknown|unk|various|other|dummy|inconnu|divers|unbekannt|desconocido)$"
)
_STRAY_JOBS = 2
# Or this share of the jobs of the vehicle that a typical job is on.
_STRAY_SHARE = 0.1
# A fleet is busy if ids with this many jobs hold most of them. A real vehicle then seldom has only one or two.
_BUSY_JOBS = 20
# A few ids with many jobs are bad actors, or carry more parts.
_FEWEST_BUSY = 5
_SMALLEST_BUSY_SHARE = 0.1
_FAR_MORE_JOBS = 3
_DUE_JOBS = 10
_NEAR_NUMBERS = (-2, -1, 1, 2)


def with_doubts(assets: pl.DataFrame) -> pl.DataFrame:
    """Adds `doubt` and `likely_id`. `assets` has each one's `jobs`, `has_readings`, and first and last job and sign."""
    jobs, name = pl.col("jobs"), pl.col("asset_id")
    unconfirmed = ~pl.col("in_register") & ~pl.col("has_readings")
    busy = jobs.filter(jobs >= _BUSY_JOBS)
    is_busy = (2 * busy.sum() > jobs.sum()) & (
        busy.len() >= pl.max_horizontal(_FEWEST_BUSY, _SMALLEST_BUSY_SHARE * pl.len())
    )
    typical_jobs = jobs.sort().filter(2 * jobs.sort().cum_sum() >= jobs.sum()).first()
    few_jobs = pl.max_horizontal(_STRAY_JOBS, _STRAY_SHARE * typical_jobs)
    # In a fleet numbered 0, 1, 2 or 997, 998, 999, such an id is one like the others.
    number = name.cast(pl.Int64, strict=False)
    known = number.filter(jobs * _FAR_MORE_JOBS >= jobs.median()).implode()
    is_in_sequence = ((number + 1).is_in(known) & (number + 2).is_in(known)) | (
        (number - 1).is_in(known) & (number - 2).is_in(known)
    )
    is_placeholder = name.str.contains(_PLACEHOLDER) & ~is_in_sequence.fill_null(False) & (pl.len() > 1)
    # A unit that a mistyped job put on confirms nothing.
    is_seen_apart = (pl.col("first_sign") < pl.col("first_job")) | (pl.col("last_sign") > pl.col("last_job"))
    is_rare = unconfirmed & is_busy & (jobs <= few_jobs) & ~is_seen_apart.fill_null(False)
    assets = assets.with_columns(
        doubt=pl.when(unconfirmed & is_placeholder)
        .then(pl.lit("placeholder"))
        .when(is_rare & ~_is_newcomer(is_rare, few_jobs))
        .then(pl.lit("stray"))
    )
    slips = _likely_slips(assets.filter(doubt="stray"), assets.filter(pl.col("doubt").is_null(), jobs > _STRAY_JOBS))
    return assets.with_columns(likely_id=name.replace_strict(slips, default=None, return_dtype=pl.String))


def _is_newcomer(is_rare: pl.Expr, few_jobs: pl.Expr) -> pl.Expr:
    """A vehicle that has only just come has had no time for more jobs.

    If rare ids have always turned up about as often as of late, one or two jobs do not show a new vehicle.
    """
    jobs, first, last = pl.col("jobs"), pl.col("first_job"), pl.col("last_job")
    recent_time = few_jobs * ((last - first) / jobs).filter(jobs >= _BUSY_JOBS).median()
    is_recent = last.max() - first < recent_time
    expected = (is_rare & ~is_recent).sum() * (recent_time / (last.max() - first.min() - recent_time))
    is_barely_seen = jobs <= _STRAY_JOBS
    are_mostly_strays = 2 * expected > (is_rare & is_recent & is_barely_seen).sum()
    return is_recent & ~(is_barely_seen & are_mostly_strays)


def form_another_fleet(strays: pl.DataFrame) -> bool:
    """Whether most have two others with numbers next to theirs. Slips of the hand are scattered."""
    prefix = pl.col("asset_id").str.strip_chars_end(digits)
    number = pl.col("asset_id").str.extract(r"(\d+)$").cast(pl.Int64, strict=False)
    names = pl.format("{}{}", prefix, number).implode()
    neighbours = pl.sum_horizontal(pl.format("{}{}", prefix, number + step).is_in(names) for step in _NEAR_NUMBERS)
    return 2 * strays.filter(neighbours >= 2).height > strays.height


def _likely_slips(strays: pl.DataFrame, sound: pl.DataFrame) -> dict[str, str]:
    """Strays that are one slip of the hand from exactly one vehicle that was in use at the time."""
    if strays.is_empty() or form_another_fleet(strays):
        return {}
    by_pattern = defaultdict(list)
    for name, first, last in sound.select("asset_id", "first_job", "last_job").rows():
        for pattern in _patterns(name):
            by_pattern[pattern].append((name, first, last))
    slips = {}
    for stray, seen in strays.select("asset_id", "first_job").rows():
        swapped = (stray[:n] + stray[n + 1] + stray[n] + stray[n + 2 :] for n in range(len(stray) - 1))
        dropped = (stray[:n] + stray[n + 1 :] for n in range(len(stray)))
        inserted = (f"{stray[:n]}\0{stray[n:]}" for n in range(len(stray) + 1))
        near = {
            name
            for pattern in (*_patterns(stray), *swapped, *dropped, *inserted)
            for name, first, last in by_pattern.get(pattern, ())
            if first <= seen <= last
        }
        if len(near) == 1:
            slips[stray] = near.pop()
    return slips


def _patterns(name: str) -> list[str]:
    """The name, and the name with each character in turn left open."""
    return [name, *(f"{name[:n]}\0{name[n + 1 :]}" for n in range(len(name)))]


def without_due_jobs(assets: pl.DataFrame) -> pl.DataFrame:
    """The assets with no job at all, although the others' rate gives them many and hardly any other has few."""
    jobs, days = pl.col("jobs"), (pl.col("observed_to") - pl.col("observed_from")).dt.total_days()
    expected = days * (jobs.sum() / days.filter(jobs > 0).sum())
    has_many_due = expected.is_finite() & (expected >= _DUE_JOBS)
    is_idle, with_few = (jobs == 0) & has_many_due, (jobs.is_between(1, _STRAY_JOBS) & has_many_due).sum()
    return assets.filter(pl.col("doubt").is_null()).filter(is_idle, is_idle.sum() > _FAR_MORE_JOBS * with_few)
