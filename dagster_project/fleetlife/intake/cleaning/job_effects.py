"""Decides what each job did to its part, and on what basis. Lives and due dates both follow from this."""

import polars as pl

from fleetlife.intake.cleaning.names import UNSPECIFIED, WHOLE_ASSET, keyed_as_in
from fleetlife.intake.cleaning.work_words import WorkReader
from fleetlife.intake.text import fold, name_keys, on_distinct
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings

_TEXT = ["component", "description", "is_inspection"]
_WORK_OF_TASK = {
    "replacement": "exchange",
    "restoration": "restoration",
    "servicing": "servicing",
    "visual_check": "check",
    "inspection": "check",
}


def with_effects(jobs: pl.DataFrame, programme: pl.DataFrame, settings: Settings, words: Vocabulary) -> pl.DataFrame:
    """Adds `work_done`, `renews` and `renewal_basis`. The first of the cases below that applies decides."""
    texts = jobs.select("component", "description", is_inspection=pl.col("kind").eq_missing("inspection"))
    done = texts.join(_work_done(texts, programme, settings, words), on=_TEXT, how="left", maintain_order="left")
    jobs = jobs.with_columns(done.drop(_TEXT).rechunk())
    repairs = {name: own.repair for name, own in keyed_as_in(settings.component, jobs["component"]).items()}
    repair = pl.col("component").replace_strict(repairs, default=None, return_dtype=pl.String)
    kind, work = pl.col("kind"), pl.col("work_done")
    is_failure = kind == "corrective"
    # What was done to one of a vehicle's parts says nothing of the vehicle's age.
    is_part = ~pl.col("component").is_in([WHOLE_ASSET, UNSPECIFIED])
    cases: list[tuple[pl.Expr, pl.Expr | bool, str]] = [
        (pl.col("renewed").is_not_null(), pl.col("renewed"), "renewed"),
        (kind == "servicing", False, "kind"),
        (is_part & work.is_in(["exchange", "restoration"]), True, "description"),
        (kind == "inspection", False, "kind"),
        (is_failure & (repair == "renews"), True, "setting"),
        (is_failure & (repair == "minimal"), False, "setting"),
        (is_failure & is_part & work.is_in(["repair", "servicing"]), False, "description"),
        (~is_failure & work.is_in(["repair", "servicing", "check"]), False, "description"),
        (~is_failure & work.is_null() & pl.col("has_denial"), False, "description"),
        (~is_failure & work.ne_missing("some_exchange"), True, "kind"),
        (pl.lit(True), True, "assumed"),
    ]
    return jobs.with_columns(
        renews=pl.coalesce(pl.when(applies).then(renews) for applies, renews, _ in cases),
        renewal_basis=pl.coalesce(pl.when(applies).then(pl.lit(basis)) for applies, _, basis in cases),
    ).drop("has_denial")


def _work_done(texts: pl.DataFrame, programme: pl.DataFrame, settings: Settings, words: Vocabulary) -> pl.DataFrame:
    """For each component and description. One that is a task's own description means that task."""
    described = texts.drop_nulls().unique()
    aliases: dict[str, list[str]] = {}
    for lists in (settings.synonyms.get("component", {}), settings.keywords.get("component", {})):
        for name, others in keyed_as_in(lists, described["component"]).items():
            aliases[name] = [*aliases.get(name, []), *others]
    # Numbers make most descriptions differ, and say nothing of the work.
    described = described.with_columns(
        folded=on_distinct(described["description"], lambda text: fold(text).str.replace_all(r"\d+", "0")),
        key=name_keys(described["description"]),
    )
    wordings = described.select("folded", "component", "is_inspection").unique()
    reader = WorkReader(words, aliases)

    def read(text: str, component: str, is_inspection: bool) -> tuple[str | None, bool]:
        work_in = reader.work_in_inspection if is_inspection else reader.work_in
        return work_in(text, component), reader.reports_undone_work(text, component)

    readings = pl.DataFrame(
        [read(text or "", component, is_inspection) for text, component, is_inspection in wordings.rows()],
        schema={"read": pl.String, "has_denial": pl.Boolean},
        orient="row",
    )
    tasks = programme.select(
        "component", key=name_keys(programme["description"]), of_task=pl.col("task").replace(_WORK_OF_TASK)
    )
    tasks = tasks.drop_nulls().unique(maintain_order=True).unique(["component", "key"], keep="none")
    # A task such as "replace the earth brush" is no evidence that the whole component is new.
    is_of_lesser_part = (pl.col("of_task") == "exchange") & pl.col("read").is_in(["repair", "some_exchange"])
    work = pl.when(is_of_lesser_part).then(pl.lit("some_exchange")).otherwise(pl.coalesce("of_task", "read"))
    return (
        described.join(wordings.hstack(readings), on=wordings.columns, how="left")
        .join(tasks, on=["component", "key"], how="left")
        .select(*_TEXT, "has_denial", work_done=work)
    )
