"""What repairs do, what shortens life, and when a rate changed."""

import polars as pl

from fleetlife.digits import figure, percent, some, span, unit_of
from fleetlife.life.fleet.better_laws import SIGNIFICANT_GAIN
from fleetlife.report.blocks import Cell, Columns, Listing, Panel, Row, bounded, day, listing, number, words
from fleetlife.report.sections.plain_fits import with_tabled_failures
from fleetlife.report.tables import ReportTables

# Akaike's criterion must be this much worse before minimal repair counts as rejected.
_REJECTED = 7
_NOT_TOLD_APART = 2
_MODEL_WORDS = {"minimal": "minimal repair", "kijima1": "Kijima type I", "kijima2": "Kijima type II"}


def causes(tables: ReportTables) -> list[Panel]:
    planned_on = tables["life_laws"].select("component", "clock")
    repairs, factors = (
        tables[name].join(planned_on, on=["component", "clock"], how="semi", maintain_order="left")
        for name in ("repair_effects", "life_factors")
    )
    fits = tables.scan("weibull_fits").filter(scope="component", method="mle", status="ok")
    laws = tables["life_laws"].lazy().select("component", "clock", "source", planned_q="q")
    fits = fits.select("component", "clock", "failures").join(laws, on=["component", "clock"])
    panels = [
        _repairs(repairs, with_tabled_failures(fits.collect(), tables.scan("life_tables"))),
        Panel(
            "What changes life?",
            ["A ratio of 2 means twice the life of the reference. One whose bounds hold 1 may be chance."],
            listing=_factors(factors),
        ),
        Panel(
            "When did a rate change?",
            ["Steps that age and season do not explain. If a design changed then, declare it as a [[modification]]."],
            listing=_changes(tables["rate_changes"]),
        ),
    ]
    lack = "There are too few failures to tell."
    if tables["assets"].is_empty():
        lack = "The data name no asset, so repairs, sites and models cannot be compared."
    return [panel for panel in panels if panel.listing] or [Panel(text=[lack])]


def _repairs(effects: pl.DataFrame, fits: pl.DataFrame) -> Panel:
    """`fits` has the failures of each Weibull fit under Components. A life table has no repairs to test."""
    counts = fits.select("component", "source", "planned_q", all_failures=pl.col("failures") - pl.col("tabled"))
    fitted = effects.filter(status="ok").with_columns(
        pl.col("delta_aic").filter(pl.col("model") == model).first().over("component").alias(model)
        for model in ("renewal", "minimal")
    )
    likelihood = pl.col("log_likelihood")
    as_renewed = likelihood.filter(pl.col("model") == "renewal").first().over("component")
    best = (
        fitted.with_columns(gain=2 * (likelihood - as_renewed))
        .sort("delta_aic")
        .unique("component", keep="first", maintain_order=True)
        .join(counts, on="component", how="left", maintain_order="left")
    )

    def failures(row: Row) -> Cell:
        is_part = row["all_failures"] is not None and row["failures"] < row["all_failures"]
        return number(row["failures"], below=f"of {figure(row['all_failures'])}" if is_part else None)

    def answer(row: Row) -> Cell:
        if row["source"] == "rework":
            return Cell("Some are done again", "the plan allows for that, and does not use this model", "bad")
        if (row["gain"] or 0) >= SIGNIFICANT_GAIN:
            return Cell("As bad as old" if row["q"] == 1 else "They do not renew the part", style="bad")
        if (row["minimal"] or 0) >= _REJECTED and row["renewal"] is not None and row["renewal"] < _NOT_TOLD_APART:
            return Cell("As good as new")
        return Cell(f"Not clear; taken {'not ' if row['planned_q'] else ''}to renew", style="unknown")

    columns: Columns = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Repairs": answer,
        "Best model": lambda row: _MODEL_WORDS.get(row["model"], row["model"]),
        "Age kept": lambda row: number(row["q"], text=percent(row["q"])),
        "Shape": lambda row: bounded(row, "shape"),
        "Scale": lambda row: bounded(row, "scale", unit_of(row["clock"])),
        "Failures in this test": failures,
    }
    ordered = best.sort("renewal", "failures", descending=True, nulls_last=True)
    text = [
        '"Age kept" is the share of its age that a part keeps after a repair. This test makes its own fit, so its '
        "shape, scale and bounds can differ from those under Components."
    ]
    if (best["failures"] < best["all_failures"]).any():
        text.append(
            "It can count fewer failures too. It leaves out the first failure of a part that was already old when the "
            "log began, because the log does not show that part's earlier repairs. For a very large component, it "
            "uses a sample of the assets."
        )
    untested = fits.join(best, on="component", how="anti")["component"].sort()
    if len(untested):
        text.append(
            f"Not tested: {some(untested)}. The test needs enough repairs of one part in one place. It does not cover "
            "units with serial numbers, or several parts that the log does not tell apart."
        )
    return Panel("Do repairs work?", text, listing=listing(ordered, "mart.repair_effects", columns, 6))


def _factors(factors: pl.DataFrame) -> Listing | None:
    keys = ["component", "factor"]
    references = factors.filter("is_reference").select(*keys, reference="level")
    compared = factors.filter(~pl.col("is_reference").fill_null(False), status="ok")
    columns: Columns = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Factor": lambda row: words(row["factor"]),
        "Level": lambda row: Cell(row["level"] or "per unit", row["reference"] and f"against {row['reference']}"),
        "Life ratio": lambda row: bounded(row, "life_ratio"),
        "B10 life": lambda row: number(row["b10"], unit_of(row["clock"])),
        "Failures at this level": lambda row: number(row["failures"]),
    }
    rows = compared.join(references, on=keys, how="left").sort("p_value", *keys, "level", nulls_last=True)
    return listing(rows, "mart.life_factors", columns, shown=5)


def _changes(changes: pl.DataFrame) -> Listing | None:
    columns: Columns = {
        "Component": lambda row: Cell(row["component"], style="name"),
        "Changed on": lambda row: day(
            row["changed_on"], below=f"{row['changed_on_earliest']} to {row['changed_on_latest']}"
        ),
        "Rate after, over before": lambda row: number(
            row["rate_ratio"], below=span(row["rate_ratio_lower"], row["rate_ratio_upper"])
        ),
        "Failures before": lambda row: number(row["failures_before"]),
        "Failures after": lambda row: number(row["failures_after"]),
    }
    return listing(changes.sort("changed_on", descending=True), "mart.rate_changes", columns, shown=5)
