"""The account of every row: rejected, counted as a duplicate, or flagged. Nothing leaves the data unrecorded."""

from dataclasses import dataclass, replace

import polars as pl

from fleetlife.intake.records.bad_cells import CELL_BLANKED, PROBLEMS_SCHEMA
from fleetlife.intake.text import as_shown

SHEET = ["source_file", "source_sheet"]
RECORD = [*SHEET, "source_row", "event"]

_ENTRY = pl.Schema({"source_file": pl.String(), "source_sheet": pl.String(), **PROBLEMS_SCHEMA})


@dataclass(frozen=True)
class Rule:
    """Applies to the rows `when` is true. `reason` is a template whose `{}` are filled with `shown`."""

    name: str
    field: str | None
    when: pl.Expr
    reason: str
    shown: tuple[pl.Expr, ...] = ()

    def entries(self, hit: pl.DataFrame) -> pl.DataFrame:
        return _entries(
            hit.with_columns(
                flag=pl.lit(self.name),
                field=pl.lit(self.field),
                value=as_shown(pl.col(self.field)) if self.field else None,
                reason=pl.format(self.reason, *self.shown),
            )
        )


def day(column: str) -> pl.Expr:
    """A moment for a message: the time is shown only where there is one."""
    return pl.col(column).dt.strftime("%Y-%m-%d %H:%M").str.strip_suffix(" 00:00")


class Ledger:
    def __init__(self) -> None:
        self._rejected = [_ENTRY.to_frame()]
        self._duplicates = [_ENTRY.to_frame()]
        self._flagged = [_ENTRY.to_frame()]

    def add_problems(self, problems: pl.DataFrame) -> None:
        """What the typing of the cells found. A problem with no `flag` sets its row aside."""
        flag = pl.col("flag")
        goes = flag.is_null().any().over(RECORD)
        # Whoever corrects such a row should learn of all its bad cells at once.
        faults = problems.filter(goes, flag.fill_null("unreadable") == "unreadable")
        self._rejected.append(_entries(faults.with_columns(pl.col("reason").str.strip_suffix(f" {CELL_BLANKED}"))))
        self._flagged.append(_entries(problems.filter(~goes)))

    def reject(self, records: pl.DataFrame, *rules: Rule) -> pl.DataFrame:
        """The records that break no rule."""
        return _without(records, _enter(records, rules, self._rejected))

    def blank(self, records: pl.DataFrame, *rules: Rule) -> pl.DataFrame:
        """All the records, each without the values that break a rule. Those values are flagged."""
        for rule in rules:
            explained = replace(rule, reason=f"{rule.reason} {CELL_BLANKED}")
            for broken in _enter(records, (explained,), self._flagged):
                records = records.with_columns(pl.when(~broken).then(pl.col(str(rule.field))).alias(str(rule.field)))
        return records

    def drop_duplicates(self, records: pl.DataFrame, rule: Rule) -> None:
        _enter(records, (rule,), self._duplicates)

    def flag(self, records: pl.DataFrame, *rules: Rule) -> None:
        _enter(records, rules, self._flagged)

    @property
    def rejected(self) -> pl.DataFrame:
        return pl.concat(self._rejected)

    @property
    def duplicates(self) -> pl.DataFrame:
        return pl.concat(self._duplicates)

    @property
    def flagged(self) -> pl.DataFrame:
        """A remark on a row that was set aside later would say that the row counts."""
        return pl.concat(self._flagged).join(self.rejected, on=RECORD, how="anti", maintain_order="left")


def _entries(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(_ENTRY.names()).cast(_ENTRY)


def _enter(records: pl.DataFrame, rules: tuple[Rule, ...], entries: list[pl.DataFrame]) -> list[pl.Series]:
    """Enter the rows that each rule applies to. Returns a mask for each rule that applies to any."""
    names = [f"rule {n}" for n in range(len(rules))]
    masks = records.with_columns(rule.when.fill_null(False).alias(n) for rule, n in zip(rules, names, strict=True))
    hits = [(rule, masks[name]) for rule, name in zip(rules, names, strict=True) if masks[name].any()]
    entries += [rule.entries(records.filter(mask)) for rule, mask in hits]
    return [mask for _, mask in hits]


def _without(records: pl.DataFrame, masks: list[pl.Series]) -> pl.DataFrame:
    return records.filter(~pl.any_horizontal(masks)) if masks else records
