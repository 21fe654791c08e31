"""What every search for a field's column needs: the columns that are still free, and ways to take one or to ask."""

from dataclasses import dataclass, replace

from fleetlife.intake.layout.headers import HeaderRow, Match, SheetColumn
from fleetlife.intake.layout.sample import Sample, Shape
from fleetlife.intake.questions import IGNORE_SHEET, OpenQuestionError, Option, Question, in_quotes, source_option
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import KINDS

_MEANINGS = {
    "asset_id": "the vehicle or machine",
    "failed_at": "the date of the failure",
    "returned_at": "the return to service",
    "read_at": "the date of the reading",
    "measured_at": "the date of the measurement",
    "odometer_km": "the odometer",
    "duration": "each unit's age at its failure or suspension",
    "serial": "the serial number",
    "installed_at": "the date on which the unit was put on",
    "kind": "the kind of job",
}


def which_column(name: str, options: list[Option], *, is_clear: bool = False) -> Question:
    meaning = f"{_MEANINGS[name]} ({name})" if name in _MEANINGS else name
    return Question(f"Which column holds {meaning}?", options, is_clear)


@dataclass(frozen=True)
class Evidence:
    """Taking a column changes `match`."""

    names: HeaderRow
    match: Match
    sample: Sample
    source: Source
    vocabulary: Vocabulary

    def column(self, name: str) -> SheetColumn | None:
        found = self.match.candidates.get(name, [])
        return found[0] if len(found) == 1 else None

    def is_open(self, name: str) -> bool:
        """Whether the sheet could have the field, and neither a header nor a setting has dealt with it."""
        return name in KINDS[self.match.kind] and name not in {*self.match.fields, *self.source.columns}

    def free(self, *shapes: Shape, cue: str | None = None) -> list[SheetColumn]:
        source, match = self.source, self.match
        named = [
            *source.unused,
            *source.factors,
            *source.keep,
            *source.unit_columns.values(),
            *source.fallback.values(),
        ]
        others = [*match.confirming, *self.names.all_named(filter(None, named))]
        others += [column for columns in match.joins.values() for column in columns]
        taken = match.taken | {column.index for column in others}
        return [
            column
            for column in self.names.columns
            if column.index not in taken
            and (cue is None or cue in self.sample.cues(column))
            and (not shapes or self.sample.shape(column) in shapes)
        ]

    def take(self, name: str, column: SheetColumn, tier: Tier) -> None:
        for other, columns in list(self.match.candidates.items()):
            self.withdraw(other, [held for held in columns if held.index == column.index])
        self.match.candidates[name] = [replace(column, tier=tier)]

    def withdraw(self, name: str, columns: list[SheetColumn]) -> None:
        self.match.candidates[name] = [held for held in self.match.candidates[name] if held not in columns]
        if not self.match.candidates[name]:
            del self.match.candidates[name]

    def inferred(self, least: Tier = Tier.CUE) -> dict[str, SheetColumn]:
        return {name: columns[0] for name, columns in self.match.candidates.items() if columns[0].tier >= least}

    def references(self, columns: dict[str, SheetColumn]) -> dict[str, str]:
        return {name: self.names.reference(column) for name, column in columns.items()}

    def asking_for(self, name: str, fitting: list[SheetColumn], *, is_clear: bool = False) -> OpenQuestionError:
        """`fitting` has the likeliest column first."""
        options = [
            source_option(
                self.sample.described(column),
                is_proposed=is_clear and column is fitting[0],
                columns={name: self.names.reference(column)},
            )
            for column in fitting
        ]
        listed = "; ".join(option.label for option in options)
        return OpenQuestionError(
            f"no column for {name} is certain. These fit, best first: {listed}. "
            f"Choose with columns = {{ {name} = {in_quotes(self.names.reference(fitting[0]))} }} under [[source]].",
            which_column(name, [*options, IGNORE_SHEET], is_clear=is_clear),
        )
