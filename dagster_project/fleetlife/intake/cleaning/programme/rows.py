"""Checks each row of a programme on its own. Only a row that names no task, or has no sound limit, is set aside."""

import re

import polars as pl

from fleetlife.intake.cleaning.ledger import Ledger, Rule
from fleetlife.intake.cleaning.names import WHOLE_ASSET, is_whole_vehicle
from fleetlife.intake.text import on_strings
from fleetlife.intake.values import numbers
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import HOURS_PER_UNIT, INTERVALS, KM_PER_UNIT

TOLERANCES = ("tolerance_share", "tolerance_km", "tolerance_days", "tolerance_meter_hours")

_AMOUNTS = ("task_hours", "stop_days", "preventive_cost", "failure_cost")
_EITHER_WAY = re.compile(r"±|\+ ?/? ?-|\+")
_QUANTITY = re.compile(r"(\d+(?:[.,]\d+)*) ?(%|[^\W\d]+)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")


def check_rows(programme: pl.DataFrame, fleet: pl.DataFrame, words: Vocabulary, ledger: Ledger) -> pl.DataFrame:
    nameless = Rule(
        "unreadable",
        "component",
        pl.col("component").is_null() & pl.col("code").is_null(),
        "the row has neither a component nor a code. Fill in one of them.",
    )
    never = [
        Rule("no_interval", name, pl.col(name) <= 0, f"{name} must be above zero. Correct it, or leave it blank.")
        for name in INTERVALS
    ]
    sound = ledger.reject(programme, nameless, *never).with_columns(pl.col("component").fill_null(WHOLE_ASSET))
    sound = sound.with_columns(is_whole_asset=is_whole_vehicle(sound["component"], fleet, words))
    return _with_tolerances(_without_impossible_values(sound, ledger), words, ledger)


def _without_impossible_values(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    reason = "is {}, below zero, and is not used. Correct it."
    ledger.flag(
        rows, *(Rule("negative", name, pl.col(name) < 0, f"{name} {reason}", (pl.col(name),)) for name in _AMOUNTS)
    )
    within = {name: pl.col(name) > 0 for name in ("pf_interval_km", "pf_interval_days")}
    within["max_unavailability"] = pl.col("max_unavailability").is_between(0, 1, closed="none")
    cure = "is not used: a P-F interval is above zero, and an unavailability is a share such as 0.02. Correct it."
    ledger.flag(rows, *(Rule("out_of_range", name, ~holds, f"{name} {cure}") for name, holds in within.items()))
    within |= {name: pl.col(name) >= 0 for name in _AMOUNTS}
    return rows.with_columns(pl.when(holds).then(name) for name, holds in within.items())


def _with_tolerances(rows: pl.DataFrame, words: Vocabulary, ledger: Ledger) -> pl.DataFrame:
    read = [read_tolerance(text, words) for text in on_strings(rows["tolerance"], numbers.prepare)]
    rows = rows.with_columns(pl.Series(name, [each.get(name) for each in read], pl.Float64) for name in TOLERANCES)
    is_unread = pl.col("tolerance").is_not_null() & pl.all_horizontal(pl.col(TOLERANCES).is_null())
    reason = '"{}" is not a tolerance, so the task has none. Write it as 10%, 500 km, 7 days or 20 h.'
    ledger.flag(rows, Rule("unreadable", "tolerance", is_unread, reason, (pl.col("tolerance"),)))
    return rows


def read_tolerance(prepared: str, words: Vocabulary) -> dict[str, float]:
    """By the names in TOLERANCES. It is empty unless all of the text is understood."""
    text = _EITHER_WAY.sub(" ", prepared)
    if set(re.findall(r"[^\s/;,]+", _QUANTITY.sub(" ", text))) - words.words["in_intervals"]:
        return {}
    found: dict[str, float] = {}
    for digits, word in _QUANTITY.findall(text):
        unit = words.units.get(word, word)
        plain = re.sub("[.,]", "", digits) if _THOUSANDS.fullmatch(digits) else digits.replace(",", ".")
        if plain.count(".") > 1:
            return {}
        amount = float(plain)
        if unit == "%" and amount < 100:
            name, value = "tolerance_share", amount / 100
        elif unit in KM_PER_UNIT:
            name, value = "tolerance_km", amount * KM_PER_UNIT[unit]
        elif unit == "h":
            name, value = "tolerance_meter_hours", amount
        elif HOURS_PER_UNIT.get(unit, 0) >= HOURS_PER_UNIT["days"]:
            name, value = "tolerance_days", amount * HOURS_PER_UNIT[unit] / HOURS_PER_UNIT["days"]
        else:
            return {}
        found[name] = min(value, found.get(name, value))
    return found
