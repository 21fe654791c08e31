"""For each gearbox with a duty: what breaks, what load would explain it, and what each fix would buy."""

import polars as pl

from fleetlife.digits import figure, safety, span
from fleetlife.gears.wording import (
    assumed_words,
    input_with_unit,
    input_words,
    part_words,
    rated_load_words,
    verdict_words,
)
from fleetlife.report.blocks import (
    Cell,
    Chart,
    Listing,
    Panel,
    Row,
    listing,
    number,
    series,
    spaced_column,
    whole_listing,
    words,
)
from fleetlife.report.tables import ReportTables

# No vehicle runs so long, and the figures beyond say more about the S-N curve than about the gear.
_LONGEST_YEARS = 100
_MOST_BARS = 12
_AS_GIVEN = "The duty as given"
_FAILURE_WORDS = {"pitting": "pitting of the flanks", "bending": "fracture at the tooth root"}


def duty_panels(tables: ReportTables) -> list[Panel]:
    panels = []
    for summary in tables["gear_duty_summary"].to_dicts():
        own = {
            name: tables[f"gear_{name}"].filter(source_file=summary["source_file"])
            for name in ("lives", "static_checks", "field_life", "life_remedies", "sensitivities", "members")
        }
        field = next(iter(own["field_life"].to_dicts()), {})
        panels.append(_story(summary, field, own))
        if field.get("explaining_load_factor") is not None:
            rated = rated_load(tables, summary["source_file"])
            panels.append(_lives_side_by_side(field, own["lives"].row(0, named=True), rated))
        panels.append(_lives(summary, field, own))
    return panels


def rated_load(tables: ReportTables, source_file: str) -> str | None:
    names = ("gear_members", "gear_factors", "planetary_stages")
    is_own = pl.col("source_file").eq_missing(source_file)
    return rated_load_words({name: tables[name].filter(is_own) for name in names})


def part_cell(gear: str | None, criterion: str) -> Cell:
    return Cell(words(gear), _FAILURE_WORDS.get(criterion, criterion), "name")


def _years(years: float | None, below: str | None = None) -> Cell:
    if years is not None and years > _LONGEST_YEARS:
        return number(_LONGEST_YEARS, text=f"over {_LONGEST_YEARS} years", below=below)
    return number(years, "years", below)


def _story(summary: Row, field: Row, own: dict[str, pl.DataFrame]) -> Panel:
    remedies = own["life_remedies"]
    weakest = own["lives"].row(0, named=True)
    is_explained = field.get("explaining_load_factor") is not None
    facts = _field_facts(field, own["members"]) if is_explained else _calculated_facts(weakest)
    for first in own["sensitivities"].drop_nulls("value").head(1).to_dicts():
        lives = [first[name] for name in ("b10_if_lower_years", "b10_if_higher_years") if first[name] is not None]
        if lives and min(lives) < first["b10_years"]:
            effect = f"It could cut the B10 of {part_words(first['gear'], first['criterion'])} to "
            facts["Measure first"] = Cell(input_words(first["input"]), effect + _years(min(lives)).text)
    text = [field.get("explanation")]
    wanted = figure(summary["wanted_b10_years"], "years")
    if remedies.height:
        text.append(
            f"Each fix below is the smallest of its kind that gives a B10 of {wanted}, or else the best one. "
            f"{remedies['basis'][0]} To be cautious, life grows no faster than on the steep part of the S-N curve."
        )
        text.append(_about_mates(remedies))
    elif (field["field_b10_years"] if is_explained else weakest["b10_years"]) >= summary["wanted_b10_years"]:
        text.append(f"That gear reaches the wanted B10 of {wanted}, so no fix is listed.")
    doubts = [field.get("disagreement"), _weak_mate(remedies), _static_failure(own["static_checks"])]
    return Panel(
        f"{summary['gearbox']}: what breaks, and what a fix would buy",
        text=text,
        facts=facts,
        caveat=" ".join(filter(None, doubts)) or None,
        listing=_remedies(remedies),
    )


def _field_facts(field: Row, members: pl.DataFrame) -> dict[str, Cell]:
    lower, upper = (field[f"explaining_load_factor_{end}"] for end in ("lower", "upper"))
    factor_bounds = f"{lower:.2f} to {upper:.2f}" if lower and upper else span(lower, upper)
    teeth = "".join(f", {count} teeth" for count in members.filter(gear=field["failing_gear"])["teeth"].head(1))
    facts = {
        "What breaks": Cell(words(field["failing_gear"]) + teeth, _FAILURE_WORDS[field["failing_criterion"]]),
        "Its B10 in the field": _years(
            field["field_b10_years"], span(field["field_b10_lower_years"], field["field_b10_upper_years"])
        ),
        "Load that would explain it": Cell(
            f"{field['explaining_load_factor']:.2f} × the duty", f"{factor_bounds}, from the fit alone"
        ),
    }
    if field["failures_per_year"]:
        facts["Failures a year"] = number(field["failures_per_year"])
    return facts


def _calculated_facts(weakest: Row) -> dict[str, Cell]:
    return {
        "Weakest by calculation": Cell(words(weakest["gear"]), _FAILURE_WORDS[weakest["criterion"]]),
        "Its life to 1% failed": _years(weakest["b1_years"], "under the duty as given"),
        "Its B10": _years(weakest["b10_years"], "with assumed scatter"),
    }


def _about_mates(remedies: pl.DataFrame) -> str | None:
    if remedies["mate"].is_null().all():
        return None
    factor = remedies["load_factor"][0]
    load = "under the duty as given" if factor == 1 else f"at {factor:.2f} times the duty"
    return f"The last column is for the gear that it meshes with, {load}. That life is calculated, and not observed."


def _weak_mate(remedies: pl.DataFrame) -> str | None:
    """A fix avoids few failures if the other gear of the mesh then breaks in its place."""
    fixes = remedies.filter("reaches_wanted", curve="cautious").drop_nulls("mate")
    if fixes.is_empty() or (fixes["mate_b10_years"] >= fixes["wanted_b10_years"]).any():
        return None
    first = fixes.row(0, named=True)
    return (
        f"After any fix that reaches the wanted B10, {part_words(first['mate'], first['criterion'])} still fall "
        "short of it. So that gear may break next."
    )


def _static_failure(checks: pl.DataFrame) -> str | None:
    failing = checks.filter(~pl.col("passed"))
    if failing.is_empty():
        return None
    worst = failing.row(0, named=True)
    return (
        f'A static check fails: under "{worst["load"]}", {part_words(worst["gear"], worst["criterion"])} have a '
        f"safety factor of {safety(worst['safety_factor'], worst['required_safety_factor'])}, and need "
        f"{figure(worst['required_safety_factor'])}."
    )


def _remedies(remedies: pl.DataFrame) -> Listing | None:
    if remedies.is_empty():
        return None
    by_iso = {row["change"]: row for row in remedies.filter(curve="iso").to_dicts()}

    def b10(row: Row) -> Cell:
        if row["b10_years"] is None:
            return Cell("", style="number")
        has_bounds = row["b10_lower_years"] is not None and row["b10_years"] <= _LONGEST_YEARS
        cell = _years(row["b10_years"], span(row["b10_lower_years"], row["b10_upper_years"]) if has_bounds else None)
        return cell if row["reaches_wanted"] else Cell(cell.text, cell.below, "number remark")

    def fix(row: Row) -> Cell:
        hopeful = by_iso[row["change"]]
        below = None
        if hopeful["reaches_wanted"] and hopeful["description"] != row["description"]:
            below = f"By ISO's curve: {hopeful['description']}"
        return Cell(row["description"], below, "" if row["reaches_wanted"] else "remark")

    def mate(row: Row) -> Cell:
        if row["mate"] is None:
            return Cell("", style="number")
        before = _years(row["mate_present_b10_years"]).text
        cell = _years(row["mate_b10_years"], f"{words(row['mate'])}, {before} with no fix")
        is_next = row["mate_b10_years"] < min(row["wanted_b10_years"], row["b10_years"])
        return Cell(cell.text, cell.below, "number doubt" if is_next else "number")

    def avoided(row: Row) -> Cell:
        value = row["failures_avoided_per_year"]
        return Cell("", style="number") if value is None else number(value, text=f"{value:.2g}" if value < 10 else None)

    cautious = remedies.filter(curve="cautious").sort(
        "reaches_wanted", "keeps_centre_distance", descending=True, nulls_last=True, maintain_order=True
    )
    columns = {
        "Fix": fix,
        "Centre distance": lambda row: Cell({True: "stays", False: "grows", None: ""}[row["keeps_centre_distance"]]),
        f"Expected B10 of {words(remedies['gear'][0])}": b10,
        "Failures avoided a year": avoided,
        "Calculated B10 of its mate": mate,
    }
    if cautious["failures_avoided_per_year"].is_null().all():
        del columns["Failures avoided a year"]
    return listing(cautious, "mart.gear_life_remedies", columns)


def _lives_side_by_side(field: Row, weakest: Row, rated: str | None) -> Panel:
    """All by one measure, each with its gear and its load, since they differ by orders of magnitude."""
    failing = part_cell(field["failing_gear"], field["failing_criterion"])
    explaining = Cell(f"{field['explaining_load_factor']:.2f} × the duty")
    shortest = Cell("Calculated", "the shortest at this load")
    rows = [
        [failing, Cell("Real service"), Cell("Fitted to the log"), number(field["field_b1_years"], "years")],
        [failing, Cell(_AS_GIVEN), Cell("Calculated"), number(field["duty_b1_years"], "years")],
    ]
    if part_cell(weakest["gear"], weakest["criterion"]) != failing:
        life = number(weakest["b1_years"], "years")
        rows.append([part_cell(weakest["gear"], weakest["criterion"]), Cell(_AS_GIVEN), shortest, life])
    if field["another_fails_first"]:
        life = number(field["first_b1_years"], "years")
        rows.append([part_cell(field["first_gear"], field["first_criterion"]), explaining, shortest, life])
    life = number(field["calculated_life_hours"], "h", "of running at that load")
    rows.append([part_cell(field["gear"], field["criterion"]), Cell("The rated load", rated), shortest, life])
    return Panel(
        f"{field['gearbox']}: which life is which",
        [
            "Only the first life was observed. The duty is the load in service, as the gear file describes it. "
            "The rated load is the one at which the safety factors are checked.",
            field["field_basis"],
        ],
        listing=whole_listing(["Gear", "Load", "Source", "1% failed after"], rows, "mart.gear_field_life"),
    )


def _lives(summary: Row, field: Row, own: dict[str, pl.DataFrame]) -> Panel:
    lives = own["lives"]
    shortest = lives.head(_MOST_BARS).select(spaced_column("gear"), "criterion", "b1_years", "b10_years", "b50_years")
    marks = {
        "field_b1_years": field.get("field_b1_years"),
        "failing_gear": words(field.get("failing_gear")),
        "failing_criterion": field.get("failing_criterion"),
    }
    note = f"Under the duty as given. The 10% and 50% lives assume a Weibull shape of {lives['weibull_shape'][0]:g}."
    charts = [Chart("gearLives", "Calculated life, weakest first", note, series(shortest) | marks)]
    varied = own["sensitivities"].drop_nulls("lower_value").head(_MOST_BARS)
    if varied.height and varied["b10_years"].is_finite().all():
        first = varied.row(0, named=True)
        note = (
            f"B10 of {part_words(first['gear'], first['criterion'])} at {first['load_factor']:.2f} times the duty, "
            "if one input is lower or higher. These follow ISO's curve, so a gain is larger than among the fixes."
        )
        lives_if = pl.col("b10_if_lower_years", "b10_if_higher_years")
        shown = varied.select("input", "lower_value", "higher_value", "b10_years", lives_if.clip(0, 1e9))
        data = series(shown) | {"input": [input_with_unit(name) for name in shown["input"]]}
        charts.append(Chart("gearInputs", "What to measure first", note, data))
    columns = {
        "Gear": lambda row: Cell(words(row["gear"]), style="name"),
        "Criterion": lambda row: row["criterion"],
        "1% failed": lambda row: _years(row["b1_years"]),
        "10%": lambda row: _years(row["b10_years"]),
        "50%": lambda row: _years(row["b50_years"]),
        "What does the damage": lambda row: row["damaging_loads"] or "No level reaches its fatigue limit.",
    }
    return Panel(
        f"{summary['gearbox']}: each gear under the duty as given",
        text=[
            _duty_words(summary, own["static_checks"]),
            " ".join((summary["remarks"] or "").splitlines()),
            summary["assumed"] and f"Assumed, not measured: {assumed_words(summary['assumed'])}.",
        ],
        charts=charts,
        listing=listing(lives, "mart.gear_lives", columns, shown=3),
    )


def _duty_words(summary: Row, static_checks: pl.DataFrame) -> str:
    use = figure(summary["hours_per_year"], "h")
    if summary["km_per_year"]:
        use = f"{figure(summary['km_per_year'], 'km')} in {use}"
    verdict = verdict_words(static_checks["passed"])
    return (
        f"The duty comes from the file's {summary['source']}, and a year of it is {use}. Ordinary running peaks at "
        f"{figure(summary['peak_torque_nm'], 'N m')}, with an application factor of "
        f"{summary['application_factor']:g}. Of the static checks of that peak and the shocks, {verdict} "
        "(mart.gear_static_checks)."
    )
