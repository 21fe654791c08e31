"""Decides what each job did to its part, and on what basis. Lives and due dates both follow from this."""

import polars as pl

from fleetlife.intake.cleaning.names import UNSPECIFIED, WHOLE_ASSET, keyed_as_in
from fleetlife.intake.cleaning.work_words import WorkReader
from fleetlife.intake.text import fold, on_distinct
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings

_TEXT = ["component", "description", "is_inspection", "is_failure"]
_SIGNS = ("has_denial", "puts_off_work", "is_all_put_off")


def work_reader(settings: Settings, components: pl.Series, words: Vocabulary) -> WorkReader:
    aliases: dict[str, list[str]] = {}
    for lists in (settings.synonyms.get("component", {}), settings.keywords.get("component", {})):
        for name, others in keyed_as_in(lists, components).items():
            aliases[name] = [*aliases.get(name, []), *others]
    return WorkReader(words, aliases)


def with_effects(jobs: pl.DataFrame, settings: Settings, reader: WorkReader) -> pl.DataFrame:
    """Adds `work_done`, `renews`, `renewal_basis` and `is_renewal_stated` to jobs that have their `stated_work`.

    The first of the cases below that applies decides.
    """
    kind, work, stated, reading = map(pl.col, ("kind", "work_done", "stated_work", "task_reading"))
    is_failure = kind == "corrective"
    texts = jobs.select("component", "description", is_inspection=kind == "inspection", is_failure=is_failure)
    done = texts.join(_work_done(texts, reader), on=_TEXT, how="left", maintain_order="left")
    # The visit at which a failure was found says nothing of its repair.
    is_found_at_visit = is_failure & (reading == "task_code") & stated.is_in(["check", "servicing"])
    jobs = jobs.with_columns(done.drop(_TEXT).rechunk()).with_columns(
        work_done=pl.when(is_found_at_visit).then(work).otherwise(pl.coalesce(stated, work)),
        task_reading=reading.fill_null(pl.when("puts_off_work").then(pl.lit("put_off"))),
    )
    repairs = {name: own.repair for name, own in keyed_as_in(settings.component, jobs["component"]).items()}
    repair = pl.col("component").replace_strict(repairs, default=None, return_dtype=pl.String)
    # What was done to one of a vehicle's parts says nothing of the vehicle's age.
    is_part = ~pl.col("component").is_in([WHOLE_ASSET, UNSPECIFIED])
    is_undone = (pl.col("is_all_put_off") & stated.is_null()) | (~is_failure & (reading == "no_task"))
    is_other_work = ~is_failure & is_part & work.is_null() & (pl.col("is_whole_asset") | (reading == "unknown_code"))
    cases: list[tuple[pl.Expr, pl.Expr | bool, str]] = [
        (pl.col("renewed").is_not_null(), pl.col("renewed"), "renewed"),
        (is_undone, False, "description"),
        (is_part & stated.is_in(["exchange", "restoration"]), True, "description"),
        (kind == "servicing", False, "kind"),
        (is_part & work.is_in(["exchange", "restoration"]), True, "description"),
        (kind == "inspection", False, "kind"),
        (is_failure & (repair == "renews"), True, "setting"),
        (is_failure & (repair == "minimal"), False, "setting"),
        (is_failure & is_part & work.is_in(["repair", "servicing"]), False, "description"),
        (~is_failure & work.is_in(["repair", "servicing", "check"]), False, "description"),
        (~is_failure & work.is_null() & pl.col("has_denial"), False, "description"),
        (is_other_work, False, "kind"),
        (~is_failure & work.ne_missing("some_exchange"), True, "kind"),
        (pl.lit(True), True, "assumed"),
    ]
    jobs = jobs.with_columns(
        renews=pl.coalesce(pl.when(applies).then(renews) for applies, renews, _ in cases),
        renewal_basis=pl.coalesce(pl.when(applies).then(pl.lit(basis)) for applies, _, basis in cases),
    )
    is_blank = pl.col("description").is_null() & reading.is_null() & (kind == "preventive")
    is_stated = pl.any_horizontal("renewed", is_failure & (repair == "renews"), stated == "exchange", is_blank)
    is_renewal_stated = pl.col("renews") & is_stated & ~pl.col("is_whole_asset")
    return jobs.with_columns(is_renewal_stated=is_renewal_stated.fill_null(False)).drop("stated_work", *_SIGNS)


def _work_done(texts: pl.DataFrame, reader: WorkReader) -> pl.DataFrame:
    """For each component and description."""
    described = texts.drop_nulls().unique()
    # Numbers make most descriptions differ, and say nothing of the work.
    described = described.with_columns(
        folded=on_distinct(described["description"], lambda text: fold(text).str.replace_all(r"\d+", "0"))
    )
    wordings = described.select("folded", "component", "is_inspection", "is_failure").unique()

    def read(text: str, component: str, is_inspection: bool, is_failure: bool) -> tuple[str | bool | None, ...]:
        work_in = reader.work_in_inspection if is_inspection else reader.work_in
        is_all_put_off = reader.puts_off_renewal if is_failure else reader.puts_off_all_of
        puts_off = reader.puts_off_work(text)
        has_denial = reader.reports_undone_work(text, component)
        is_undone = puts_off and is_all_put_off(text, component)
        return work_in(text, component), has_denial, puts_off, is_undone, reader.speaks_of_renewal(text, component)

    readings = pl.DataFrame(
        [read(text or "", *rest) for text, *rest in wordings.rows()],
        schema={"work_done": pl.String(), **dict.fromkeys((*_SIGNS, "speaks_of_renewal"), pl.Boolean())},
        orient="row",
    )
    return described.join(wordings.hstack(readings), on=wordings.columns, how="left").select(*_TEXT, *readings.columns)
