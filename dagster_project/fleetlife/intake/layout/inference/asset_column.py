"""Finds the column of assets where no header is known to name it. An asset's id is short, and it repeats."""

import re

import polars as pl

from fleetlife.intake.formats.cells import Sheet
from fleetlife.intake.layout import relations
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference.evidence import Evidence, which_column
from fleetlife.intake.layout.sample import MAJORITY_SHARE, Sample
from fleetlife.intake.questions import IGNORE_SHEET, OpenQuestionError, source_option
from fleetlife.intake.text import clean, fold, name_key, on_strings
from fleetlife.intake.values.vocabulary import Tier, Vocabulary

SHEET_NAME = "{sheet}"
"""In a default, it stands for the name of the sheet."""
NAMED_BY_SHEET = f'If each sheet is named after its asset, set defaults = {{ asset_id = "{SHEET_NAME}" }}.'
# Such as "101" or "T-4012", but not a year.
_FLEET_NUMBER = re.compile(r"(?:[a-z]{1,2}[ -]?)?(?!(?:19|20)\d\d$)\d{3,5}")
# With more distinct values than this share of the rows, a column may number the jobs.
REPEATS = 0.7
_FEWEST_ROWS = 6
_HEADING = r"^(?<label>\p{L}[\p{L} .°º]*?)(?<colon> ?[:#] ?| )(?<id>\p{L}{0,3}-?\d[\w./-]*)(?: [(\p{L}–-].*)?$"
# As in "Vehicle: | 101 | Model: | Citadis".
_CELLS_OF_A_HEADING = 4
_HAS_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{2,4}"
_OTHER_CUES = {
    "attribute", "unrelated", "order", "cost", "duration", "downtime", "repair", "odometer", "meter", "text",
    "component", "kind", "category", "spare", "failure",
}  # fmt: skip


def take_asset_by_cue(evidence: Evidence) -> None:
    cued = _cued(evidence)
    sample = evidence.sample
    # A number and a name for the same assets are no ambiguity.
    if cued and all(_are_the_same_ids(sample, cued[0], other) for other in cued[1:]):
        evidence.take("asset_id", cued[0], Tier.CUE)


def take_asset_by_cells(evidence: Evidence, durations: list[SheetColumn]) -> None:
    """Takes the one column that fits, or asks. `durations` are known to be the time between two dates."""
    sample = evidence.sample
    if cued := _cued(evidence):
        raise evidence.asking_for("asset_id", cued)
    shaped = [column for column in evidence.free("codes", "integers", "words") if column not in durations]
    fitting = [
        column
        for column in shaped
        if not sample.cues(column) & _OTHER_CUES
        and not sample.states_duration_unit(column)
        and not _holds_known_words(evidence, column)
    ]
    rivals = [column for column in fitting if not _counts_up(evidence, column)]
    ranked = sorted(
        rivals or fitting,
        key=lambda column: (sample.distinct_share(column) > REPEATS, not _looks_like_numbering(sample, column)),
    )
    if _is_named_like_an_asset(evidence):
        raise _asking_about_sheet_name(evidence, ranked)
    if not ranked:
        return
    if len(ranked) > 1 and len(metered := [column for column in ranked if _has_a_meter(evidence, column)]) == 1:
        evidence.take("asset_id", metered[0], Tier.CELLS)
        return
    best = ranked[0]
    repeats = sample.distinct_share(best) <= REPEATS and sample.text(best).drop_nulls().n_unique() > 1
    # A column that seldom repeats is still a rival: in a short log of a large fleet, most assets appear once.
    if len(ranked) > 1 or not repeats:
        raise evidence.asking_for("asset_id", ranked)
    if len(sample.text(best)) < _FEWEST_ROWS or not _looks_like_numbering(sample, best):
        raise evidence.asking_for("asset_id", ranked, is_clear=len(shaped) == 1)
    evidence.take("asset_id", best, Tier.CELLS)


def _is_named_like_an_asset(evidence: Evidence) -> bool:
    (name,) = on_strings([evidence.sample.sheet.name], fold)
    is_cued = evidence.vocabulary.cues_in(name) == {"asset"} and re.search(r"(?<!\d)(?!(?:19|20)\d\d$)\d+$", name)
    return bool(is_cued or _FLEET_NUMBER.fullmatch(name))


def _asking_about_sheet_name(evidence: Evidence, fitting: list[SheetColumn]) -> OpenQuestionError:
    """With a sheet for each vehicle, a column of fault codes would pass for the assets."""
    options = [
        source_option("No column: it is the name of the sheet", is_proposed=True, defaults={"asset_id": SHEET_NAME}),
        *(
            source_option(evidence.sample.described(c), columns={"asset_id": evidence.names.reference(c)})
            for c in fitting
        ),
    ]
    return OpenQuestionError(
        f"no column for asset_id is certain. {NAMED_BY_SHEET} "
        'If not, name the column with columns = { asset_id = "..." }. Both go under [[source]].',
        which_column("asset_id", [*options, IGNORE_SHEET], is_clear=not fitting),
    )


def _cued(evidence: Evidence) -> list[SheetColumn]:
    sample = evidence.sample
    cued = [
        column
        for column in evidence.free("codes", "integers", "words", cue="asset")
        if not sample.cues(column) & (_OTHER_CUES - {"failure"})
        and sample.share_among(column, list(evidence.vocabulary.units)) < MAJORITY_SHARE
    ]
    return sorted(cued, key=lambda column: sample.shape(column) == "words")


def _are_the_same_ids(sample: Sample, first: SheetColumn, second: SheetColumn) -> bool:
    pairs = sample.keys(first).to_frame("first").with_columns(second=sample.keys(second)).drop_nulls().unique()
    return pairs.height == pairs["first"].n_unique() == pairs["second"].n_unique()


def _holds_known_words(evidence: Evidence, column: SheetColumn) -> bool:
    vocabulary, sample = evidence.vocabulary, evidence.sample
    parts = on_strings(vocabulary.part_names, name_key)
    known = [*parts, *vocabulary.meanings("kind", {}), *vocabulary.meanings("flag", {}), *vocabulary.words["in_dates"]]
    return sample.share_among(column, known) >= MAJORITY_SHARE


def _counts_up(evidence: Evidence, column: SheetColumn) -> bool:
    """Each value is new, and higher than those before it: the number of the job, or of the row."""
    sample = evidence.sample
    if sample.distinct_share(column) < 1:
        return False
    ranks = sample.text(column).str.extract_all(r"\d+").list.join("").cast(float, strict=False)
    dated = [*evidence.match.candidates.get("failed_at", []), *evidence.free("dates")]
    return any(relations.rises(ranks, None, order) for order in (None, *map(sample.moments, dated)))


def _has_a_meter(evidence: Evidence, column: SheetColumn) -> bool:
    """Whether some number rises with time within each of its values, as an odometer does on each vehicle."""
    sample = evidence.sample
    if sample.distinct_share(column) > REPEATS or sample.keys(column).n_unique() < 2:
        return False
    dated = [*evidence.match.candidates.get("failed_at", []), *evidence.free("dates")]
    return any(
        relations.is_meter(sample.hours(amount), sample.keys(column), sample.moments(day))
        for amount in evidence.free("integers", "amounts")
        for day in dated
        if amount != column
    )


def _looks_like_numbering(sample: Sample, column: SheetColumn) -> bool:
    """Fleet numbers have one length, and are not all round as minutes and costs are."""
    if sample.shape(column) != "integers":
        return sample.shape(column) == "codes"
    text = sample.text(column).drop_nulls()
    lengths = text.str.len_bytes()
    is_one_length = (lengths == lengths.mode().min()).sum() >= MAJORITY_SHARE * len(text)
    return is_one_length and lengths.mode()[0] > 2 and sample.share_matching(column, "[05]$") < MAJORITY_SHARE


def headings_in(sheet: Sheet, vocabulary: Vocabulary) -> pl.DataFrame:
    """The `source_row` and `asset` of each line such as "Vehicle: 101". A lone "Tram 2 faults" may be a title."""
    filled = pl.col("cells").list.eval(pl.element().filter(pl.element().str.contains(r"\S")))
    short = sheet.rows.select("source_row", cells=filled).filter(pl.col("cells").list.len() <= _CELLS_OF_A_HEADING)
    lines = short.select("source_row", text=pl.col("cells").list.join(" ")).filter(
        ~pl.col("text").str.contains(_HAS_DATE)
    )
    lines = lines.with_columns(clean(pl.col("text")).str.extract_groups(_HEADING)).unnest("text").drop_nulls("id")
    labels = lines["label"].unique().to_list()
    of_assets = [
        label
        for label, folded in zip(labels, on_strings(labels, fold), strict=True)
        if vocabulary.fields_named_by(folded).get("asset_id", Tier.CELLS) <= Tier.FALLBACK
    ]
    is_sure = (pl.col("id").n_unique() > 1) | (pl.col("colon") != " ").any()
    return lines.filter(pl.col("label").is_in(of_assets)).filter(is_sure).select("source_row", asset="id")
