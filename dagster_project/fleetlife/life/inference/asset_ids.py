"""Ids in the log that may be no vehicle: placeholders, and ones seen only a few times beside a busy fleet."""

from collections import defaultdict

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
    # A vehicle that has only just come has had no time for more jobs.
    usual_gap = ((pl.col("last_job") - pl.col("first_job")) / jobs).filter(jobs >= _BUSY_JOBS).median()
    is_newcomer = pl.col("last_job").max() - pl.col("first_job") < few_jobs * usual_gap
    # A unit that a mistyped job put on confirms nothing.
    is_seen_apart = (pl.col("first_sign") < pl.col("first_job")) | (pl.col("last_sign") > pl.col("last_job"))
    assets = assets.with_columns(
        doubt=pl.when(unconfirmed & is_placeholder)
        .then(pl.lit("placeholder"))
        .when(unconfirmed & is_busy & (jobs <= few_jobs) & ~is_newcomer & ~is_seen_apart.fill_null(False))
        .then(pl.lit("stray"))
    )
    slips = _likely_slips(assets.filter(doubt="stray"), assets.filter(pl.col("doubt").is_null(), jobs > _STRAY_JOBS))
    return assets.with_columns(likely_id=name.replace_strict(slips, default=None, return_dtype=pl.String))


def _likely_slips(strays: pl.DataFrame, sound: pl.DataFrame) -> dict[str, str]:
    """Strays that are one slip of the hand from exactly one vehicle that was in use at the time."""
    if strays.is_empty():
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
