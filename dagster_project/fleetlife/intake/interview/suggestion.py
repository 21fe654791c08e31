"""Writes the body of a `[[source]]` block for a sheet: what is known or clear as settings, the rest as comments."""

from collections import Counter
from typing import Any

from fleetlife.intake.interview.answers import merge_into, patch_of
from fleetlife.intake.questions import Option, Question
from fleetlife.intake.records.quantities.intervals import INTERVALS
from fleetlife.settings.sources import Source
from fleetlife.toml_output import dotted_lines


def suggested_source(
    source: Source, kind: str | None, mappings: list[dict[str, Any]], questions: list[Question]
) -> str:
    """`mappings` are the sheet's rows of audit.source_columns, so every column named here has been tried."""
    open_keys: dict[str, Any] = {}
    for option in (option for question in questions for option in question.options):
        merge_into(open_keys, option.settings.get("source", {}))
    keys: dict[str, Any] = {"kind": kind} if kind and "," not in kind and "kind" not in open_keys else {}
    # Naming a column in the settings answers every doubt about it.
    in_doubt = {*open_keys.get("columns", {}), *source.join, *(["failed_at"] if "kind" in open_keys else [])}
    keys["columns"] = {field: header for field, header in _columns_read(mappings).items() if field not in in_doubt}
    given = {key: getattr(source, key) for key in source.model_fields_set - {"files", "sheets"}}
    for key, value in Source.model_validate(given).model_dump(exclude_unset=True).items():
        keys[key] = keys["columns"] | {field: _unlisted(v) for field, v in value.items()} if key == "columns" else value
    comments = []
    for question in questions:
        if question.is_clear:
            merge_into(keys, patch_of(question, question.proposed).get("source", {}))
        else:
            comments += _choices(question)
    # An empty table would be written whole, and no line could then add to it.
    return "\n".join([*dotted_lines({key: value for key, value in keys.items() if value != {}}), *comments])


def _unlisted(headers: Any) -> Any:
    return headers[0] if isinstance(headers, list) and len(headers) == 1 else headers


def _columns_read(mappings: list[dict[str, Any]]) -> dict[str, str]:
    """A field that has several columns, as in a wide sheet, is left to what found them."""
    # A column such as "Interval" is taken apart cell by cell, which naming it as one field would stop.
    mappings = [m for m in mappings if not (m["field"] in INTERVALS and m["chosen_by"] == "fallback")]
    fields, headers = (Counter(mapping[key] for mapping in mappings) for key in ("field", "column_name"))
    return {
        mapping["field"]: mapping["column_name"]
        if headers[mapping["column_name"]] == 1
        else f"@{mapping['column_letter']}"
        for mapping in mappings
        if mapping["field"] and fields[mapping["field"]] == 1 and mapping["field"] != "value"
    }


def _choices(question: Question) -> list[str]:
    """Best first. Words for [synonyms] belong in no such block, so `fleetlife add` and the warning deal with them."""
    options = sorted(question.options, key=lambda option: not option.is_proposed)
    if question.takes_several:
        lines = (
            dotted_lines(patch_of(question, question.proposed).get("source", {})) if question.follow_up is None else []
        )
        choices = [f"# {line}" for line in lines]
    else:
        choices = [line for option in options for line in _choice(option)]
    return [f"## {question.text}", *choices] if choices else []


def _choice(option: Option) -> list[str]:
    lines = [f"# {line}" for line in dotted_lines(option.settings.get("source", {}))]
    if len(lines) == 1:
        return [f"{lines[0]}  # {option.label}"]
    return [f"## {option.label}:", *lines] if lines else []
