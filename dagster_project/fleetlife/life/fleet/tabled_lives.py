"""A life table is pooled with the log's lives of its component. It may be from elsewhere, so the two are compared."""

from collections.abc import Iterator

import polars as pl
from scipy import special

from fleetlife.digits import amount, unit_of
from fleetlife.life import weibull
from fleetlife.life.fitting.weibull_fit import fit_weibull
from fleetlife.life.fleet.better_laws import FITTED_COLUMNS, ModelChoices, Row, law_row, pivot_age_of

_CHANCE = 0.005
_GROUP = ["component", "clock"]


def against_life_tables(lifetimes: pl.LazyFrame, settled: list[Row], choices: ModelChoices) -> Iterator[Row]:
    """Rows for `core.failure_models`. The `settled` laws rest on the log alone already."""
    is_tabled = pl.col("origin") == "life_table"
    tabled = lifetimes.filter(is_tabled).select("component").unique().collect().to_series()
    if tabled.is_empty():
        return
    lives = lifetimes.filter(
        pl.col("component").is_in(tabled.implode()), is_tabled | (pl.col("quantity") == 1), "start_known"
    ).select(*_GROUP, *FITTED_COLUMNS, is_tabled=is_tabled)
    taken = {(law["component"], law["clock"]) for law in settled}
    for group, own in lives.collect().group_by(_GROUP, maintain_order=True):
        if group not in taken and own["is_tabled"].n_unique() == 2 and (law := _compared(own, group[1], choices)):
            yield dict(zip(_GROUP, group, strict=True)) | law | {"is_by_test": True}


def _compared(lives: pl.DataFrame, clock: str, choices: ModelChoices) -> Row | None:
    logged = lives.filter(~pl.col("is_tabled"))
    log, table, pooled = (
        fit_weibull(each, confidence=choices.confidence).row(0, named=True)
        for each in (logged, lives.filter("is_tabled"), lives)
    )
    if pooled["status"] != "ok":
        return None
    if log["status"] != "ok" or log["failures"] < choices.min_failures:
        return _doubt(logged, pooled)
    if table["status"] != "ok" and table["failures"]:
        return None
    # With no failure, the table's likelihood approaches 1.
    gain = 2 * (log["log_likelihood"] + (table["log_likelihood"] or 0) - pooled["log_likelihood"])
    if special.chdtrc(2, max(gain, 0)) > _CHANCE:
        return None
    finding = (
        "This fit pools a life table with the log, and they disagree. The plan uses the log's lives alone, with shape "
        f"{amount(log['shape'])} and a B10 life of {amount(log['b10'], unit_of(clock))}."
    )
    ages, failed = logged["duration"].to_numpy(), logged["failed"].to_numpy()
    ages_seen = logged["duration"].quantile(0.95)
    return law_row("log", log, finding, pivot_age=pivot_age_of(ages, failed, log["shape"]), ages_seen=ages_seen)


def _doubt(logged: pl.DataFrame, pooled: Row) -> Row | None:
    """The log has too few failures for a law of its own, and yet may have far more than the table allows."""
    at_entry, at_end = (
        weibull.cumulative_hazard(logged[age].fill_null(0).to_numpy(), pooled["shape"], pooled["scale"])
        for age in ("entry", "duration")
    )
    seen, expected = int(logged["failed"].sum()), float((at_end - at_entry).sum())
    if not seen or special.pdtrc(seen - 1, expected) > _CHANCE:
        return None
    finding = (
        f"This fit rests on a life table, by which the log should have {amount(expected)} failures. It has "
        f"{seen}, so this life is probably too long."
    )
    return {"source": "doubt", "finding": finding}
