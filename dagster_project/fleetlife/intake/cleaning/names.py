"""Gives each asset, component and other name one spelling across all sheets."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

import polars as pl

from fleetlife.frames import repeated
from fleetlife.intake.text import fold, name_key, name_keys, on_distinct, on_strings, spread
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings
from fleetlife.sheet_kinds import FIELDS, SERIALS

Entry = TypeVar("Entry")

WHOLE_ASSET = "all"
UNSPECIFIED = "unspecified"


def unify_names(records: dict[str, pl.DataFrame], settings: Settings) -> dict[str, pl.DataFrame]:
    """A synonym's own name wins, then the register's spelling, then the commonest."""
    records = dict(records)
    for named, keywords in settings.keywords.items():
        jobs = records["interventions"]
        found = on_distinct(jobs["description"], partial(first_keyword, rules=keywords))
        records["interventions"] = jobs.with_columns(jobs[named].fill_null(found))
    present = {name for frame in records.values() for name in frame.columns}
    alone = [(name,) for name, holds in FIELDS.items() if holds in ("id", "name") and name not in SERIALS]
    alone.remove(("task_code",))  # its synonyms are wordings, which are read with the programme
    for fields in (*alone, SERIALS):
        if present.intersection(fields):
            synonyms = {name: words for field in fields for name, words in settings.synonyms.get(field, {}).items()}
            records |= _spelled_alike(records, fields, synonyms)
    return records


def unify_levels(factors: pl.DataFrame) -> pl.DataFrame:
    """Within each factor, the commonest spelling of a level wins."""
    parts = factors.partition_by("factor") or [factors]
    return pl.concat(_spelled_alike({"factors": part}, ("level",), {}).get("factors", part) for part in parts)


def _spelled_alike(
    records: dict[str, pl.DataFrame], fields: tuple[str, ...], synonyms: Mapping[str, list[str]]
) -> dict[str, pl.DataFrame]:
    """The frames that change when these fields share one spelling of each name."""
    columns = [(kind, frame[field]) for kind, frame in records.items() for field in fields if field in frame.columns]
    doubtful = _spellings_in_doubt(pl.concat(column.alias("spelling") for _, column in columns), synonyms)
    if doubtful.is_empty():
        return {}
    uses = pl.concat(
        column.to_frame("spelling")
        .filter(pl.col("spelling").is_in(doubtful.implode()))
        .group_by("spelling")
        .len()
        .with_columns(pl.col("len") * int(kind not in ("withdrawn", "listed")), registered=kind == "fleet")
        for kind, column in columns
    )
    names = _chosen_spellings(uses, synonyms)
    changed: dict[str, pl.DataFrame] = {}
    for kind, column in columns:
        renamed = spread(column, names["spelling"], names["name"])
        changed[kind] = changed.get(kind, records[kind]).with_columns(renamed.fill_null(column))
    return changed


def with_default_component(records: pl.DataFrame) -> pl.DataFrame:
    """A sheet that names no component speaks of whole assets. A blank among named ones is kept apart."""
    if not records["component"].has_nulls():
        return records
    names_some = pl.col("component").is_not_null().any().over("source_file", "source_sheet")
    return records.with_columns(
        pl.col("component").fill_null(pl.when(names_some).then(pl.lit(UNSPECIFIED)).otherwise(pl.lit(WHOLE_ASSET)))
    )


def is_whole_vehicle(components: pl.Series, fleet: pl.DataFrame, words: Vocabulary) -> pl.Series:
    """Whether each stands for a vehicle, as "Rame" or the name of a model does."""
    names = [WHOLE_ASSET, UNSPECIFIED, *sorted(words.words["whole_vehicle"]), *fleet["model"].drop_nulls().unique()]
    return on_distinct(components, lambda name: name_key(name).is_in(on_strings(names, name_key)))


def spelled_as_in(names: list[str], known: pl.Series) -> list[str | None]:
    """The data's own spelling of names from the settings, or None where the data has no such name."""
    spellings = known.drop_nulls().unique().to_list()
    by_key = dict(zip(on_strings(spellings, name_key), spellings, strict=True))
    return [by_key.get(key) for key in on_strings(names, name_key)]


def keyed_as_in(settings: Mapping[str, Entry], known: pl.Series) -> dict[str, Entry]:
    """Settings by name, under the data's own spellings. Those that name nothing in the data are left out."""
    spellings = spelled_as_in(list(settings), known) if settings else []
    return {name: entry for name, entry in zip(spellings, settings.values(), strict=True) if name}


def _spellings_in_doubt(written: pl.Series, synonyms: Mapping[str, list[str]]) -> pl.Series:
    """Those that may share their name with another spelling. The rest, usually nearly all, stay as they are."""
    spellings = written.drop_nulls().unique()
    keys = name_keys(spellings)
    listed = on_strings([word for name, words in synonyms.items() for word in (name, *words)], name_key)
    return spellings.filter(repeated(keys.hash()) | keys.is_in(listed))


def _chosen_spellings(uses: pl.DataFrame, synonyms: Mapping[str, list[str]]) -> pl.DataFrame:
    name_of_key = {key: name for name, words in synonyms.items() for key in on_strings([name, *words], name_key)}
    spellings = (
        uses.group_by("spelling")
        .agg(pl.col("len").sum(), pl.col("registered").any())
        .with_columns(key=name_key(pl.col("spelling")))
        .sort("registered", "len", "spelling", descending=[True, True, False])
    )
    synonym = pl.col("key").replace_strict(name_of_key, default=None, return_dtype=pl.String)
    return spellings.select("spelling", name=pl.coalesce(synonym, pl.col("spelling").first().over("key")))


def first_keyword(text: pl.Expr, rules: Mapping[str, list[str]]) -> pl.Expr:
    """The name of the first rule with a whole word in the text. A plural s is allowed, and `*` is any letters."""
    folded = fold(text)
    patterns = {
        name: "|".join(pl.escape_regex(word).replace(r"\*", r"\w*") for word in on_strings(words, fold) if word)
        for name, words in rules.items()
    }
    hits = [
        pl.when(folded.str.contains(rf"(?:^|\W)(?:{pattern})s?(?:$|\W)")).then(pl.lit(name))
        for name, pattern in patterns.items()
        if pattern
    ]
    return pl.coalesce(*hits, pl.when(text.is_null()).then(text))
