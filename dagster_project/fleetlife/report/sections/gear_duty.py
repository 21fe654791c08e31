"""For each gearbox with a duty: what breaks, what load would explain it, and what each fix would buy."""

import polars as pl

from fleetlife.digits import figure, safety, span
from fleetlife.gears.duty.damage import part_words
from fleetlife.report.blocks import Cell, Chart, Listing, Panel, Row, listing, number, series, words
from fleetlife.report.tables import ReportTables

# No vehicle runs so long, and the figures beyond say more about the S-N curve than about the gear.
_LONGEST_YEARS = 100
_MOST_BARS = 12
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
        panels.append(_lives(summary, field, own))
    return panels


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
            facts["Measure first"] = Cell(words(first["input"]), f"It could make the B10 {_years(min(lives)).text}")
    text = [" ".join(filter(None, [field.get("explanation"), field.get("field_basis")]))]
    wanted = figure(summary["wanted_b10_years"], "years")
    if remedies.height:
        text.append(
            f"Each fix below is the smallest of its kind that gives a B10 of {wanted}, or else the best one. "
            f"{remedies['basis'][0]} To be cautious, life grows no faster than on the steep part of the S-N curve."
        )
    elif (field["field_b10_years"] if is_explained else weakest["b10_years"]) >= summary["wanted_b10_years"]:
        text.append(f"That gear reaches the wanted B10 of {wanted}, so no fix is listed.")
    doubts = [field.get("disagreement"), _static_failure(own["static_checks"])]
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
        "What breaks": Cell(field["failing_gear"] + teeth, _FAILURE_WORDS[field["failing_criterion"]]),
        "B10 in the field": _years(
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
        "Weakest by calculation": Cell(weakest["gear"], _FAILURE_WORDS[weakest["criterion"]]),
        "Its life to 1% failed": _years(weakest["b1_years"]),
        "Its B10": _years(weakest["b10_years"], "with assumed scatter"),
    }


def _static_failure(checks: pl.DataFrame) -> str | None:
    for worst in checks.filter(~pl.col("passed")).head(1).to_dicts():
        return (
            f'A static check fails: under "{worst["load"]}", {part_words(worst["gear"], worst["criterion"])} have a '
            f"safety factor of {safety(worst['safety_factor'], worst['required_safety_factor'])}, and need "
            f"{figure(worst['required_safety_factor'])}."
        )
    return None


def _remedies(remedies: pl.DataFrame) -> Listing | None:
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
        cell = _years(row["mate_b10_years"], f"{row['mate']}, now {_years(row['mate_present_b10_years']).text}")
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
        "Expected B10": b10,
        "Failures avoided a year": avoided,
        "Its mate's calculated B10": mate,
    }
    if cautious["failures_avoided_per_year"].is_null().all():
        del columns["Failures avoided a year"]
    return listing(cautious, "mart.gear_life_remedies", columns)


def _lives(summary: Row, field: Row, own: dict[str, pl.DataFrame]) -> Panel:
    lives = own["lives"]
    shortest = lives.head(_MOST_BARS).select("gear", "criterion", "b1_years", "b10_years", "b50_years")
    marks = {
        "field_b1_years": field.get("field_b1_years"),
        "failing_gear": field.get("failing_gear"),
        "failing_criterion": field.get("failing_criterion"),
    }
    note = f"Under the duty as given. The 10% and 50% lives assume a Weibull shape of {lives['weibull_shape'][0]:g}."
    charts = [Chart("gearLives", "Calculated life, weakest first", note, series(shortest) | marks)]
    varied = own["sensitivities"].drop_nulls("lower_value").head(_MOST_BARS)
    if varied.height and varied["b10_years"].is_finite().all():
        first = varied.row(0, named=True)
        note = (
            f"B10 of {part_words(first['gear'], first['criterion'])} at {first['load_factor']:.2f} times the duty, "
            "if one input is lower or higher."
        )
        lives_if = pl.col("b10_if_lower_years", "b10_if_higher_years")
        shown = varied.select("input", "lower_value", "higher_value", "b10_years", lives_if.clip(0, 1e9))
        charts.append(Chart("gearInputs", "What to measure first", note, series(shown)))
    columns = {
        "Gear": lambda row: Cell(row["gear"], style="name"),
        "Criterion": lambda row: row["criterion"],
        "1% failed": lambda row: _years(row["b1_years"]),
        "10%": lambda row: _years(row["b10_years"]),
        "50%": lambda row: _years(row["b50_years"]),
        "What does the damage": lambda row: row["damaging_loads"] or "No level reaches its fatigue limit.",
    }
    return Panel(
        f"{summary['gearbox']}: each gear under the duty",
        text=[
            _duty_words(summary, own["static_checks"]),
            " ".join((summary["remarks"] or "").splitlines()),
            summary["assumed"] and f"Assumed, not measured: {summary['assumed']}.",
        ],
        charts=charts,
        listing=listing(lives, "mart.gear_lives", columns, shown=3),
    )


def _duty_words(summary: Row, static_checks: pl.DataFrame) -> str:
    use = figure(summary["hours_per_year"], "h")
    if summary["km_per_year"]:
        use = f"{figure(summary['km_per_year'], 'km')} in {use}"
    failed = (~static_checks["passed"]).sum()
    verdict = f"{failed} of {static_checks.height} fail" if failed else f"all {static_checks.height} pass"
    return (
        f"The duty comes from the file's {summary['source']}, and a year of it is {use}. Ordinary running peaks at "
        f"{figure(summary['peak_torque_nm'], 'N m')}, with K_A = {summary['application_factor']:g}. Of the static "
        f"checks of that peak and the shocks, {verdict} (mart.gear_static_checks)."
    )
