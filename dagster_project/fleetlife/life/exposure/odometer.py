"""Turns meter readings, with their typing slips and meter replacements, into distance run."""

import polars as pl

from fleetlife.life.exposure.distance import DAY_MS
from fleetlife.life.exposure.series import rows_in

SHEET_CODE = pl.struct("source_file", "source_sheet").hash().alias("sheet")
"""It may take the place of a reading's source."""

_AT, _METER = pl.col("read_at"), pl.col("odometer_km")
_MAX_PASSES = 10
_TIMES_USUAL_RATE = 5
_SLACK_KM = 500
_SLACK_HOURS = 12
_HOURS_PER_DAY = 24
_LONGEST_SLIP_RUN = 2
_FEWEST_WRONG_STEPS = 3
_MOST_FALLS = 0.3
_MOST_STALLS = 0.9


def _days(later: pl.Expr, earlier: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_milliseconds() / DAY_MS


def _neighbour(value: pl.Expr, offset: int) -> pl.Expr:
    """The value `offset` readings later on the same asset."""
    same_asset = pl.col("asset").shift(-offset) == pl.col("asset")
    return pl.when(same_asset).then(value.shift(-offset))


def _step_is_possible(first: int, second: int) -> pl.Expr:
    km = _neighbour(_METER, second) - _neighbour(_METER, first)
    days = _days(_neighbour(_AT, second), _neighbour(_AT, first))
    # A date with no time may be a day off, and readings get rounded.
    return km.is_between(-1, pl.col("top_rate") * (days + 1) + pl.col("slack"))


def all_readings(readings: pl.DataFrame, jobs: pl.LazyFrame, meter: str) -> pl.DataFrame:
    """Those of the reading sheets, and the meter as noted on jobs."""
    columns = ["asset_id", "read_at", meter, "source_file", "source_sheet", "source_row"]
    on_jobs = jobs.drop_nulls(["asset_id", meter]).with_columns(read_at="failed_at").select(columns)
    return pl.concat([readings.drop_nulls(meter).select(columns), on_jobs.collect()])


def in_meter_order(readings: pl.DataFrame, meter: str) -> pl.DataFrame:
    """By asset, time and value. Numbers sort much faster than names."""
    if readings["asset_id"].is_sorted():
        falls = (_neighbour(_AT, 1) < _AT) | (
            (_neighbour(_AT, 1) == _AT) & (_neighbour(pl.col(meter), 1) < pl.col(meter))
        )
        if not readings.with_columns(asset=pl.col("asset_id").rle_id()).select(falls.any()).item():
            return readings
    keys = readings.select(rows_in(readings["asset_id"], readings["asset_id"].unique().sort()), _AT, meter)
    order = keys.with_row_index().sort(keys.columns, maintain_order=True)["index"]
    return readings.rechunk()[order]


def clean_hour_meter(readings: pl.DataFrame) -> pl.DataFrame:
    """As for an odometer. Adds `status` and `running_hours`."""
    cleaned = clean_odometer(readings.rename({"meter_hours": "odometer_km"}), _HOURS_PER_DAY, slack=_SLACK_HOURS)
    return cleaned.rename({"odometer_km": "meter_hours", "distance_km": "running_hours"})


def clean_odometer(readings: pl.DataFrame, max_km_per_day: float, slack: float = _SLACK_KM) -> pl.DataFrame:
    """Add `status` and `distance_km`, which runs on across meter replacements.

    A step is impossible if it goes backwards, or faster than five times the usual rate or `max_km_per_day`.
    - `slip`: the readings on either side agree with each other but not with this one. It is not used.
    - `meter_change`: later readings go on from this one. The step before it is estimated at the usual rate.
    - `unconfirmed`: an impossible last step, which could be either. It is not used.
    - `not_a_meter`: the values of this sheet or asset do not rise, as with daily distances. None is used.
    """
    every = in_meter_order(readings, "odometer_km")
    readings = every.select(_AT, _METER, asset=pl.col("asset_id").rle_id()).with_row_index("reading")
    if {"sheet", "source_file"} & set(every.columns):
        sheets = every.select("sheet" if "sheet" in every.columns else SHEET_CODE)
        readings = _rising(readings.hstack(sheets), ["sheet"]).drop("sheet")
    readings = _rising(readings, ["asset"])
    rate = (_METER - _neighbour(_METER, -1)) / _days(_AT, _neighbour(_AT, -1))
    sound_rate = pl.when(rate.is_between(0, max_km_per_day, closed="right")).then(rate)
    usual = pl.coalesce(pl.col("rate").median().over("asset"), pl.col("rate").median())
    relative_top = _TIMES_USUAL_RATE * pl.max_horizontal(usual, pl.col("rate").median())
    kept = readings.with_columns(rate=sound_rate, slack=slack).with_columns(
        usual_rate=usual.fill_null(0), top_rate=pl.min_horizontal(relative_top, max_km_per_day)
    )
    is_broken = ~_step_is_possible(-1, 0).fill_null(True)
    kept = kept.with_columns(broken=is_broken)
    troubled = kept.filter(pl.col("asset").is_in(kept.filter("broken")["asset"].unique().implode()))
    sound = troubled
    for _ in range(_MAX_PASSES):
        without_slips = _drop_slips(sound)
        if without_slips.height == sound.height:
            break
        sound = without_slips
    if sound.height < troubled.height:
        slips = troubled.join(sound, on="reading", how="anti")["reading"]
        kept = kept.filter(~pl.col("reading").is_in(slips.implode())).with_columns(broken=is_broken)
    kept = kept.with_columns(last=_neighbour(_AT, 1).is_null())
    step = (
        pl.when("broken")
        .then(pl.col("usual_rate") * _days(_AT, _neighbour(_AT, -1)))
        .otherwise(_METER - _neighbour(_METER, -1).fill_null(0))
    )
    unconfirmed = pl.col("broken") & pl.col("last")
    verdicts = kept.with_columns(step=step).select(
        "reading",
        status=pl.when(unconfirmed)
        .then(pl.lit("unconfirmed"))
        .when("broken")
        .then(pl.lit("meter_change"))
        .otherwise(pl.lit("ok")),
        distance_km=pl.when(~unconfirmed).then(pl.col("step").cum_sum().cum_max().over("asset")),
    )
    status = pl.repeat("not_a_meter", every.height, eager=True).scatter(readings["reading"], "slip")
    distance = pl.repeat(None, every.height, dtype=pl.Float64, eager=True)
    return every.with_columns(
        status=status.scatter(verdicts["reading"], verdicts["status"]),
        distance_km=distance.scatter(verdicts["reading"], verdicts["distance_km"]),
    )


def _rising(readings: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """The groups whose values rise. Unrelated values fall at half of their steps, a meter only at its slips."""
    series = list(dict.fromkeys([*group, "asset"]))
    km = pl.when(_days(_AT, _AT.shift()) >= 1).then(_METER.diff())
    same_series = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in series)
    # A stable sort keeps each group's readings in order of asset and time.
    in_groups = readings if group == ["asset"] else readings.sort(group, maintain_order=True)
    steps = in_groups.select(*group, km=pl.when(same_series).then(km))
    falls, stalls = pl.col("km") < -1, pl.col("km") <= 0
    wrong = steps.group_by(group).agg(
        wrong=((falls.sum() >= _FEWEST_WRONG_STEPS) & (falls.mean() > _MOST_FALLS))
        | ((stalls.sum() >= _FEWEST_WRONG_STEPS) & (stalls.mean() > _MOST_STALLS) & (len(series) > 1))
    )
    wrong = wrong.filter("wrong")
    return readings if wrong.is_empty() else readings.join(wrong, on=group, how="anti", maintain_order="left")


def _off_pace(first: int, second: int) -> pl.Expr:
    """How far a step is from the usual distance for its days, in km."""
    km = _neighbour(_METER, second) - _neighbour(_METER, first)
    return (km - pl.col("usual_rate") * _days(_neighbour(_AT, second), _neighbour(_AT, first))).abs()


def _is_new_meter(run: int) -> pl.Expr:
    """Whether one meter change explains a run far better than slips do: a new meter may catch up with the old."""
    steps = [(_step_is_possible(n - 1, n), _off_pace(n - 1, n)) for n in range(run + 1)]
    one_break = pl.sum_horizontal(~possible for possible, _ in steps) == 1
    off_if_changed = pl.sum_horizontal(pl.when(possible).then(off) for possible, off in steps)
    usual_km = pl.col("usual_rate") * _days(_neighbour(_AT, run), _neighbour(_AT, -1))
    return one_break & (_off_pace(-1, run) > pl.max_horizontal(2 * off_if_changed, usual_km / 2, "slack"))


def _drop_slips(readings: pl.DataFrame) -> pl.DataFrame:
    """Drop the shortest runs whose removal mends an impossible step.

    Of two rivals, the one further off its line goes.
    """
    for run in range(1, _LONGEST_SLIP_RUN + 1):
        mends = _step_is_possible(-1, run) & ~(_step_is_possible(-1, 0) & _step_is_possible(run - 1, run))
        mends &= ~_is_new_meter(run)
        share = (_days(_AT, _neighbour(_AT, -1)) / _days(_neighbour(_AT, run), _neighbour(_AT, -1))).fill_nan(0.5)
        on_line = _neighbour(_METER, -1) + share * (_neighbour(_METER, run) - _neighbour(_METER, -1))
        marked = readings.with_columns(off=pl.when(mends).then((_METER - on_line).abs()))
        off = pl.col("off")
        worst = (off > _neighbour(off, -1).fill_null(-1)) & (off >= _neighbour(off, 1).fill_null(-1))
        slips = marked.select(pl.any_horizontal(worst.shift(n).fill_null(False) for n in range(run))).to_series()
        if slips.any():
            return readings.filter(~slips)
    return readings
