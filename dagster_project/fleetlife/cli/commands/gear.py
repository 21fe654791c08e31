"""`fleetlife gear`"""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any

import polars as pl

from fleetlife.cli.output import print_rows, shown, table
from fleetlife.digits import amount, safety
from fleetlife.errors import UsageError
from fleetlife.gears.wording import assumed_words, input_with_unit, part_words, rated_load_words, spaced, verdict_words
from fleetlife.pipeline.tables.gear_tables import rate_gears
from fleetlife.toml_input import suggest

# The tables worth a first look, in the order shown, and their columns; all of them where none are named.
_OVERVIEW: dict[str, tuple[str, ...]] = {
    "gear_checks": (
        "mesh", "gear", "criterion", "stress_mpa", "limit_mpa", "safety_factor", "required_safety_factor", "passed",
        "life_hours",
    ),
    "gear_meshes": ("mesh", "passed", "overload_factor", "centre_distance_mm", "transverse_contact_ratio"),
    "gear_remedies": ("mesh", "change", "description"),
    "gear_duty_summary": (
        "source", "distance_km", "mean_speed_kmh", "km_per_year", "hours_per_year", "peak_torque_nm",
        "application_factor", "reversed_bending_factor",
    ),
    "gear_lives": ("gear", "criterion", "damage_per_km", "b1_years", "b10_years", "b50_years", "damaging_loads"),
    "gear_static_checks": (
        "load", "torque_nm", "gear", "criterion", "safety_factor", "required_safety_factor", "passed",
    ),
    "gear_life_remedies": ("change", "reaches_wanted", "b10_years", "description"),
    "gear_sensitivities": ("input", "lower_value", "higher_value", "b10_if_lower_years", "b10_if_higher_years"),
    "planetary_stages": (
        "stage", "ratio", "carrier_rpm", "carrier_torque_nm", "spaces_equally", "ring_stability_index",
        "ring_reliability",
    ),
    "gear_wear": (),
    "gear_candidates": (),
    "gear_measurements": (),
    "gear_materials": (),
    "design_parts": (),
    "design_sweep": (),
}  # fmt: skip
_SENSITIVITIES_SHOWN = 8
_DIGITS = 4
_NAME_COLUMNS = ("gear", "change", "basis", "part_kind", "dimension")
_HIGHEST_RELIABILITY_SHOWN = 1 - 10**-_DIGITS
_HEADINGS = {
    "gear_checks": "at the rated load. The life is in running hours at that load, until 1% have failed",
    "gear_meshes": "the overload factor is the multiple of the rated torque at which the lowest safety factor is 1",
    "gear_remedies": "the smallest change that makes one mesh pass at the rated load",
    "gear_duty_summary": "the load in service, called the duty. It is not the rated load",
    "gear_wear": "the chance of wearing out in the required life. Plan on the cumulative one",
    "design_parts": "plan on the refined reliability",
    "design_sweep": "the whole gearbox, with every part sized for one safety factor",
}


def run(options: Namespace) -> int:
    tables = rate_gears(options.file)
    if options.table is None and options.format == "table":
        _print_overview(tables)
        return 0
    name = (options.table or next(iter(tables))).removeprefix("mart.")
    if name not in tables:
        raise UsageError(f'--table: this file gives no table "{name}". {suggest(name, tables)}')
    print_rows(tables[name].columns, tables[name].rows(), options.format)
    return 0


def _remarks(meshes: pl.DataFrame, remedies: pl.DataFrame) -> Iterator[str]:
    """Each remark once, after the places that it concerns unless that is every mesh."""
    places = defaultdict(list)
    change = pl.col("change").str.replace_all("_", " ")
    after_remedies = remedies.select(pl.format("{} with the {} remedy", "mesh", change), "remarks")
    for place, remarks in meshes.select("mesh", "remarks").rows() + after_remedies.rows():
        for remark in (remarks or "").splitlines():
            places[remark].append(place)
    for remark, where in places.items():
        yield remark if where == meshes["mesh"].to_list() else f"{', '.join(where)}: {remark}"


def _excerpt(name: str, frame: pl.DataFrame) -> tuple[str, pl.DataFrame]:
    """A table's heading, and the rows that are worth a first look."""
    first = frame.row(0, named=True)
    if name == "gear_lives":
        shape = f"an assumed Weibull shape of {first['weibull_shape']:g}"
        return f"{name}: under the duty, in years of service until 1, 10 and 50% have failed, with {shape}", frame
    if name == "gear_static_checks":
        is_lowest = pl.struct("load", "criterion").is_first_distinct()
        return f"{name}: those that fail, and the lowest of each load", frame.filter(is_lowest | ~pl.col("passed"))
    if name == "gear_life_remedies":
        present, wanted = (amount(first[f"{which}_b10_years"], "years") for which in ("present", "wanted"))
        heading = f"{name}: from a B10 of {present} to {wanted}, by the cautious curve. {first['basis']}"
        return heading, frame.filter(curve="cautious")
    if name == "gear_sensitivities":
        subject = (
            f"{part_words(first['gear'], first['criterion'])}, with a B10 of {amount(first['b10_years'], 'years')}"
        )
        moves_life = pl.any_horizontal(pl.col("b10_if_lower_years", "b10_if_higher_years") != pl.col("b10_years"))
        return f"{name}: what to measure first for {subject}", frame.filter(moves_life).head(_SENSITIVITIES_SHOWN)
    return (f"{name}: {_HEADINGS[name]}" if name in _HEADINGS else name), frame


def _readable(row: dict[str, Any], column: str) -> Any:
    """Keys become words, and no figure is rounded up to a pass or to a certainty."""
    value = row[column]
    if value is None:
        return None
    if value == inf:
        return "unlimited"
    if column in _NAME_COLUMNS:
        return spaced(value)
    if column == "input":
        return input_with_unit(value)
    if column.endswith("reliability") and value > _HIGHEST_RELIABILITY_SHOWN:
        return f">{_HIGHEST_RELIABILITY_SHOWN:g}"
    if column == "safety_factor" and row.get("passed") is False:
        required = row["required_safety_factor"]
        return safety(value, required) if float(shown(value, _DIGITS)) >= required else value
    return value


def _verdict(tables: dict[str, pl.DataFrame]) -> Iterator[str]:
    yield f"The rated load is {rated_load_words(tables)}."
    for name, what in (
        ("gear_checks", "Checks at the rated load"),
        ("gear_static_checks", "Static checks of the duty"),
    ):
        if name in tables:
            yield f"{what}: {verdict_words(tables[name]['passed'])}."


def _print_overview(tables: dict[str, pl.DataFrame]) -> None:
    main = next(iter(tables.values()))
    print(shown(main["gearbox"][0]))
    if "gear_checks" in tables:
        for line in _verdict(tables):
            print(shown(line))
    for name, columns in _OVERVIEW.items():
        if name in tables and tables[name].height:
            heading, frame = _excerpt(name, tables[name])
            frame = frame.select(columns or pl.exclude("gearbox", "assumed"))
            rows = [[_readable(row, column) for column in frame.columns] for row in frame.to_dicts()]
            if rows:
                print(f"\n{shown(heading)}\n{table(frame.columns, rows, '  ', _DIGITS)}")
    print()
    if "gear_meshes" in tables:
        for line in _remarks(tables["gear_meshes"], tables["gear_remedies"]):
            print(shown(line))
    if "gear_duty_summary" in tables:
        # Its list of assumptions has the rating's and the duty's.
        main = tables["gear_duty_summary"]
        for line in (main["remarks"][0] or "").splitlines():
            print(shown(line))
        print("In a depot, mart.gear_field_life sets these lives against the failures in the log.")
    if "assumed" in main.columns and main["assumed"][0]:
        print(f"Assumed, not measured: {shown(assumed_words(main['assumed'][0]))}.")
    print(f"Whole tables, with --table: {', '.join(name for name, frame in tables.items() if frame.height)}.")
