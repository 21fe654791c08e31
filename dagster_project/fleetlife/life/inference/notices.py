"""What was inferred, which way it moves the figures, and how to overrule it, as (level, topic, message)."""

import json
from collections.abc import Iterator

import polars as pl

from fleetlife.digits import amount, counted, percent, some
from fleetlife.errors import place_of
from fleetlife.life.exposure.series import CAME_BY_INFERENCE, IS_RENEWAL_ALL_ROUND, LEFT_BY_INFERENCE
from fleetlife.life.inference.asset_ids import form_another_fleet, without_due_jobs
from fleetlife.notice import Notice

_PASTED = 12
_TELLING_TIME_SHARE = 0.02


def _quoted(names: pl.Series | list[str]) -> str:
    return json.dumps(list(names)[:_PASTED], ensure_ascii=False)


def _section(component: str) -> str:
    is_bare = component.isascii() and component.isidentifier()
    return f"[component.{component if is_bare else json.dumps(component, ensure_ascii=False)}]"


def about_service(assets: pl.DataFrame, layups: pl.DataFrame) -> Iterator[Notice]:
    came = assets.filter(CAME_BY_INFERENCE)
    left = assets.filter(LEFT_BY_INFERENCE)
    draft = "Correct out/draft-register.csv and move it to the inbox, or set infer_service = false under [observation]."
    found = [
        *([f"{counted(came.height, 'asset')} came late"] if came.height else []),
        *([f"{counted(left.height, 'asset')} left early ({some(left['asset_id'])})"] if left.height else []),
    ]
    if found:
        unbooked = ", and no work is booked for those that left" if left.height else ""
        yield (
            "warning",
            "service",
            f"By their silence in the log or their meters, {' and '.join(found)}. Only their time in service counts"
            f"{unbooked}. Late arrivals and retirements that do not show in this way "
            f"would overstate MTBF. {draft}",
        )
    if layups.height:
        days = layups.select((pl.col("ended_at") - pl.col("started_at")).dt.total_days().sum()).item()
        yield (
            "note",
            "service",
            f"{counted(layups.height, 'lay-up')} of {amount(days, 'days')} in all count as no running, on "
            f"{some(layups['asset_id'])}. See core.layups.",
        )
    if assets["jobs"].sum() and not assets["in_register"].any():
        yield "note", "register", f"There is no fleet register. {_remaining_bias(assets, bool(found))}"


def _remaining_bias(assets: pl.DataFrame, has_turnover: bool) -> str:
    # At a constant rate, about half as many assets have no job as (once seen)^2 / (twice seen): Chao's estimator.
    sound = assets.filter(pl.col("doubt").is_null())["jobs"]
    known_otherwise, once, twice = (int((sound == jobs).sum()) for jobs in (0, 1, 2))
    unseen = once * (once - 1) / (2 * (twice + 1)) - known_otherwise
    missed = (
        f"Perhaps {counted(round(unseen), 'asset')} never had a job; leaving them out shortens MTBF by about "
        f"{percent(unseen / (unseen + len(sound)))}."
        if unseen >= 1
        else "An asset that never had a job would be missed, but the log shows no sign of any."
    )
    if has_turnover:
        return missed
    return f"{missed} All are taken to have run throughout; any that came late or left early would overstate MTBF."


def about_idle_assets(assets: pl.DataFrame, absent: pl.DataFrame) -> Iterator[Notice]:
    """Those that are `absent` from a component's carriers have their own warning."""
    idle = without_due_jobs(assets).join(absent, on="asset_id", how="anti", maintain_order="left")
    if not idle.is_empty():
        share = _share_of_time(idle, assets)
        yield (
            "warning",
            "service",
            f"The log has no job on {some(idle['asset_id'])}, where the other assets have many. They count as running "
            f"with no failure. If they did not run, or the log does not cover them, MTBF is about "
            f"{percent(share / (1 - share))} too long. Then give them a retired_at, or take them out of the register.",
        )


def _share_of_time(some_assets: pl.DataFrame, assets: pl.DataFrame) -> float:
    observed_seconds = (pl.col("observed_to") - pl.col("observed_from")).dt.total_seconds().sum()
    return float(some_assets.select(observed_seconds).item() / max(assets.select(observed_seconds).item(), 1))


def about_ids(assets: pl.DataFrame) -> Iterator[Notice]:
    jobs = assets["jobs"].sum()
    if not (placeholders := assets.filter(doubt="placeholder")).is_empty():
        yield (
            "warning",
            "placeholder",
            f"The id {some(placeholders['asset_id'])} looks like a placeholder, and holds "
            f"{placeholders['jobs'].sum():,} of {jobs:,} jobs. They count in MTBF, and in no life. To leave them out, "
            f"set missing = {{ asset_id = {_quoted(placeholders['asset_id'])} }} under [[source]]. If it is a "
            "vehicle, list it in a fleet register.",
        )
    if not (strays := assets.filter(doubt="stray")).is_empty():
        found = (
            f"{counted(strays.height, 'id is', 'ids are')} seen only once, twice or a few times beside a busy fleet, "
            f"such as {some(strays['asset_id'])}; core.assets lists them. Their {strays['jobs'].sum():,} jobs count, "
            "but they are not taken to be in service."
        )
        yield "warning", "stray_ids", " ".join([found, *_bias_from(strays, assets), *_cures_for(strays)])


def _bias_from(strays: pl.DataFrame, assets: pl.DataFrame) -> Iterator[str]:
    share = _share_of_time(strays, assets)
    if _TELLING_TIME_SHARE <= share < 1:
        yield (
            f"Between their first and last jobs they make up {percent(share)} of the observed time, so MTBF may be "
            f"about {percent(share / (1 - share))} too long."
        )
    if form_another_fleet(strays):
        yield (
            "Their numbers follow each other, so the log seems to cover other vehicles too. The busier of those pass "
            "for the fleet's own, which makes the number in service and the MTBF too high."
        )


def _cures_for(strays: pl.DataFrame) -> Iterator[str]:
    slips = strays.drop_nulls("likely_id").group_by("likely_id", maintain_order=True).agg("asset_id")
    if lines := ", ".join(f"{json.dumps(name)} = {_quoted(wrong)}" for name, wrong in slips.head(3).rows()):
        yield f"Some look like slips; under [synonyms.asset_id], add lines such as {lines}."
    if strays.height <= _PASTED:
        yield f"To leave their jobs out, set missing = {{ asset_id = {_quoted(strays['asset_id'])} }} under [[source]]."
    else:
        yield (
            "To count only your own vehicles, list them in a fleet register, for which out/draft-register.csv is a "
            'start, and set unknown_assets = "reject" under [intake].'
        )


def about_carriers(absent: pl.DataFrame, series: pl.LazyFrame) -> Iterator[Notice]:
    carriers = series.join(absent.lazy(), on="component", how="semi").select("component", "asset_id").unique().collect()
    for (component,), lacking in absent.group_by("component", maintain_order=True):
        names = carriers.filter(component=component)["asset_id"].sort()
        why = "their models never have" if (lacking["basis"] == "model").all() else "they never have"
        yield (
            "warning",
            "carriers",
            f"{component}: taken to be on {counted(len(names), 'asset')} only ({some(names)}). The other "
            f"{lacking.height:,} should have had about {amount(float(lacking['expected_jobs'].sum()))} jobs on it, "
            f"and {why} one. To confirm or correct that, set models or assets under {_section(component)}.",
        )


def about_positions(jobs: pl.LazyFrame) -> Iterator[Notice]:
    placed = jobs.drop_nulls("series_position").select("component").unique().collect().to_series()
    all_round = jobs.filter(pl.col("component").is_in(placed.implode()), IS_RENEWAL_ALL_ROUND).drop_nulls("asset_id")
    if components := some(all_round.select("component").collect().to_series().sort()):
        yield (
            "warning",
            "position",
            f"The failures of {components} give a position, and many planned renewals do not. Those are taken to "
            "renew every position of the asset, and restart its tasks. If they renew only one, fill it in.",
        )


def about_hour_meter(readings: pl.DataFrame) -> Iterator[Notice]:
    unused = readings.filter(status="not_a_meter")
    if unused.height:
        yield (
            "warning",
            "hour_meter",
            f"{place_of(unused.row(0, named=True))}: "
            f"{counted(unused.height, 'hour meter value is', 'hour meter values are')} not used, as they do not rise "
            "from job to job. The column may hold today's meter in every row. Export the meter at each job, or add a "
            "sheet of readings.",
        )
    slips = readings.filter(pl.col("status").is_in(["slip", "unconfirmed"]))
    if slips.height:
        yield (
            "note",
            "hour_meter",
            f"{counted(slips.height, 'hour meter value is', 'hour meter values are')} left out, for not following "
            f"from those before. First: {place_of(slips.row(0, named=True))}. See core.hour_meter.",
        )


def about_checks(checks: pl.DataFrame) -> Iterator[Notice]:
    for check in checks.to_dicts():
        component = check["component"]
        if check["original_part"] == "rejected":
            yield (
                "note",
                "original_part",
                f"{component}: the parts on assets older than the log do not behave like the original ones, so "
                f"{counted(check['assumed_lives'], 'life is', 'lives are')} taken to be of unknown start.",
            )
        if reason := withheld(check):
            yield "warning", "inspections", f"{component}: {reason}"


def withheld(check: dict) -> str | None:
    """Why no interval is advised from this component's fit, and what would settle it."""
    if check["found"] == "suspected":
        return (
            f"Its failures keep falling on the inspections, every {amount(check['inspection_days'], 'days')}, so they "
            "probably arose earlier and the fitted life is too long. No interval is advised from it. If that is so, "
            "set "
            f'found = "at_inspection" under {_section(check["component"])}; if not, add the column found_at_inspection.'
        )
    if check["found"] == "undated":
        return (
            "Its failures are found at inspections, but neither the log nor the programme says when those are, so the "
            "fitted life is too long. No interval is advised from it. Log the inspections, or give their interval_days."
        )
    return None
