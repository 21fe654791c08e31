"""Gives every task a code, and checks what the rows of a programme say of each other and of the fleet.

Where a link is in doubt, the stricter reading holds: a visit does not include the task, and the shorter limit counts.
"""

import re
from collections.abc import Iterable

import polars as pl

from fleetlife.intake.cleaning.ledger import Ledger, Rule
from fleetlife.intake.text import name_key, on_strings
from fleetlife.planning.tasks.codes import LIST_SEPARATOR, made_code, split_codes, split_list
from fleetlife.planning.tasks.fitment import IS_FOR_ALL, on_vehicles
from fleetlife.planning.tasks.programme import is_critical, rough_days
from fleetlife.sheet_kinds import INTERVALS

_RANGE = re.compile(r"(\D*?)(\d+) ?(?:-|–|\.\.|to|à|a|bis) ?\1(\d+)")
_LONGEST_RANGE = 10_000


class Names:
    """Finds the data's own spelling of a name that was typed elsewhere."""

    def __init__(self, spellings: Iterable[tuple[str, str]]) -> None:
        pairs = list(spellings)
        self._by_key = dict(
            zip(on_strings([typed for typed, _ in pairs], name_key), (own for _, own in pairs), strict=True)
        )

    @classmethod
    def among(cls, names: pl.Series) -> "Names":
        return cls((name, name) for name in names.drop_nulls().unique().sort())

    @classmethod
    def of_tasks(cls, programme: pl.DataFrame) -> "Names":
        """A task goes by its code, or by a description that no other task has."""
        described = programme.drop_nulls("description").filter(
            pl.col("code").n_unique().over(name_key(pl.col("description"))) == 1
        )
        return cls([*described.select("description", "code").rows(), *((code, code) for code in programme["code"])])

    def find(self, typed: str) -> str | None:
        return self._by_key.get(on_strings([typed], name_key)[0])

    def sort_out(self, items: Iterable[str]) -> tuple[list[str], list[str]]:
        """The own spellings of those that are known, and the others."""
        found = {item: self.find(item) for item in items}
        return list(dict.fromkeys(filter(None, found.values()))), [item for item, own in found.items() if not own]

    def codes_in(self, cell: str | None) -> tuple[list[str], list[str]]:
        """As `sort_out`, for a cell such as "VS; PANTO" or "VS+PANTO"."""
        items: list[str] = []
        for item in [cell] if cell and self.find(cell) else split_codes(cell):
            pieces = [piece.strip() for piece in re.split("[+/&]", item)]
            items += pieces if not self.find(item) and all(map(self.find, pieces)) else [item]
        return self.sort_out(items)


def with_codes(programme: pl.DataFrame) -> pl.DataFrame:
    """Rows that differ only in their limits are numbered, the most frequent first."""
    names = programme.select("component", name=pl.coalesce("description", "task", pl.lit("replacement")))
    made = pl.Series([made_code(*pair) for pair in names.rows()], dtype=pl.String)
    rows = programme.with_columns(has_code=pl.col("code").is_not_null(), made=made)
    is_task = pl.col("applicable").fill_null(True) & (rough_days().is_not_null() | pl.col("task").is_not_null())
    days = rough_days().fill_null(float("inf"))
    variant = pl.struct(
        "component", (~is_task).alias("is_no_task"), days.alias("days"), "task", "description", *INTERVALS
    )
    is_taken = pl.col("made").is_in(pl.col("code").str.to_uppercase().implode())
    number = variant.rank("dense").over("made", "has_code", "models", "assets") + is_taken
    numbered = pl.when(number > 1).then(pl.format("{}-{}", "made", number)).otherwise("made")
    return rows.with_columns(code=pl.coalesce("code", numbered)).drop("made")


def with_links(programme: pl.DataFrame, vehicles: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Tidies `includes`, `models`, `assets` and `needs`. `vehicles` has the asset_id and model of every known one."""
    programme = _with_sound_includes(programme, ledger)
    programme = _with_known_vehicles(programme, vehicles, ledger)
    _flag_rival_rows(programme, vehicles, ledger)
    return programme.with_columns(needs=_joined(split_codes(cell) for cell in programme["needs"]))


def _joined(lists: Iterable[list[str]]) -> pl.Series:
    return pl.Series([LIST_SEPARATOR.join(items) or None for items in lists], dtype=pl.String)


def _flag_items(rows: pl.DataFrame, items: Iterable[list[str]], rule: tuple[str, str, str], ledger: Ledger) -> None:
    flag, field, reason = rule
    listed = pl.col("listed")
    ledger.flag(rows.with_columns(listed=_joined(items)), Rule(flag, field, listed.is_not_null(), reason, (listed,)))


def _with_sound_includes(programme: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    tasks = Names.of_tasks(programme)
    read = [tasks.codes_in(cell) for cell in programme["includes"]]
    reason = 'no task has the code "{}", so this visit restarts no such task. Correct the code, or add its row.'
    _flag_items(programme, (unknown for _, unknown in read), ("unknown_code", "includes", reason), ledger)
    links: dict[str, set[str]] = {}
    for code, (included, _) in zip(programme["code"], read, strict=True):
        links.setdefault(code, set()).update(included)
    circles = [
        [other for other in included if code in _reached_from(other, links)]
        for code, (included, _) in zip(programme["code"], read, strict=True)
    ]
    reason = (
        'including "{}" leads in a circle back to this task, so it is taken not to include that. Keep only the links '
        "from a larger visit to a smaller one."
    )
    _flag_items(programme, circles, ("circular_includes", "includes", reason), ledger)
    sound = ([code for code in included if code not in bad] for (included, _), bad in zip(read, circles, strict=True))
    return programme.with_columns(includes=_joined(sound))


def _reached_from(code: str, links: dict[str, set[str]]) -> set[str]:
    reached, waiting = set(), {code}
    while waiting:
        reached |= waiting
        waiting = set().union(*(links.get(each, ()) for each in waiting)) - reached
    return reached


def _with_known_vehicles(programme: pl.DataFrame, vehicles: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A name that is not known stays, since a blank would give the task to every vehicle."""
    reasons = {
        "models": 'no vehicle of the register has the model "{}", so none gets the task by that name. Correct it.',
        "assets": 'no vehicle has the id "{}", so none gets the task by that id. Correct it, or register it.',
    }
    for (field, reason), known in zip(reasons.items(), ("model", "asset_id"), strict=True):
        if programme[field].count():
            names = Names.among(vehicles[known])
            read = [names.sort_out(_vehicles_in(cell, names)) for cell in programme[field]]
            _flag_items(programme, (unknown for _, unknown in read), ("unknown_vehicles", field, reason), ledger)
            programme = programme.with_columns(_joined(own + unknown for own, unknown in read).alias(field))
    return programme


def _vehicles_in(cell: str | None, names: Names) -> list[str]:
    """A range such as 101-120 stands for the known ones within it."""
    items = []
    for item in [cell] if cell and names.find(cell) else split_list(cell):
        found = None if names.find(item) else _RANGE.fullmatch(item)
        numbers = range(int(found[2]), int(found[3]) + 1)[:_LONGEST_RANGE] if found else ()
        within = [f"{found[1]}{number:0{len(found[2])}}" for number in numbers] if found else []
        items += names.sort_out(within)[0] or [item]
    return items


def _flag_rival_rows(programme: pl.DataFrame, vehicles: pl.DataFrame, ledger: Ledger) -> None:
    shared = programme.with_row_index().with_columns(is_critical=is_critical())
    shared = shared.filter("has_code", pl.col("applicable").fill_null(True)).filter(pl.len().over("code") > 1)
    if shared.is_empty():
        return
    # Two rows for every vehicle are rivals even before there is a vehicle.
    anyone = pl.DataFrame({"asset_id": [""], "model": [""]})
    own = on_vehicles(shared, pl.concat([vehicles.with_columns(pl.col("model").fill_null("")), anyone]))
    others = own.select("asset_id", "code", other="index", other_file="source_file", other_row="source_row")
    rivals = own.join(others, on=["asset_id", "code"]).filter(pl.col("index") != pl.col("other"))
    # Of a row for all vehicles and a row for some, the second is the one to look at.
    rivals = rivals.filter(~IS_FOR_ALL | IS_FOR_ALL.all().over("asset_id", "code"))
    reason = (
        'the code "{}" has another row for the same vehicles, in {}, row {}. The stricter of their limits holds. '
        "Remove one row, or give each its own models or assets."
    )
    shown = (pl.col("code"), pl.col("other_file"), pl.col("other_row"))
    first = rivals.sort("index", "other").unique("index", keep="first", maintain_order=True)
    ledger.flag(first, Rule("repeated_code", "code", pl.lit(True), reason, shown))
