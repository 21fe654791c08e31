"""The keys of `fleetlife.toml`. docs/settings.md describes each."""

import zoneinfo
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fleetlife.errors import UsageError
from fleetlife.planning.choices import Backtest, PartChoices, Planning, Workshop
from fleetlife.section import Section, Words
from fleetlife.settings.sources import Intake, Limits, Source, require_known
from fleetlife.sheet_kinds import FIELDS, choices_of
from fleetlife.toml_input import read_toml, validate


def _known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Use a name such as "Europe/Paris".') from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]
Shape = Annotated[float, Field(ge=0.1, le=50)]


class Observation(Section):
    start: date | None = None
    end: date | None = None
    hours_per_day: float = Field(24, gt=0, le=24)
    time_zone: TimeZone = "UTC"
    infer_service: bool = True

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end {self.end} is before start {self.start}. Correct one of them.")
        return self


class Analysis(Section):
    confidence: float = Field(0.9, ge=0.5, lt=1)
    bounds: Literal["corrected_likelihood_ratio", "likelihood_ratio", "fisher"] = "corrected_likelihood_ratio"
    ranks: Literal["thesis", "bernard", "mean", "exact"] = "thesis"
    turnaround_days: float | None = Field(None, gt=0, le=3650)
    weibayes_shape: Shape | None = None


class Nightly(Section):
    at: time = time(2, 0)
    time_zone: TimeZone | None = None
    watch_inbox: bool = True
    settle_seconds: int = Field(120, ge=1)
    on_failure: str | list[str] | None = None
    keep_runs: int = Field(30, ge=1)


class Cluster(Section):
    scheduler: str | None = None
    postgres_url: str | None = None
    shares: int = Field(4, ge=1, le=64)


class Component(PartChoices):
    models: Words = []
    assets: Words = []
    quantity: int = Field(1, ge=1, le=64)
    repair: Literal["renews", "minimal", "estimate"] | None = None
    found: Literal["at_inspection"] | None = None
    turnaround_days: float | None = Field(None, gt=0, le=3650)
    weibayes_shape: Shape | None = None


class Modification(Section):
    """Parts fitted from that day on are of a new design."""

    name: str
    component: str
    since: date = Field(alias="from")
    assets: Words = []


class Wear(Section):
    component: str
    measure: str
    limit: float = Field(allow_inf_nan=False)
    new: float = Field(allow_inf_nan=False)
    task: Literal["replacement", "restoration"] = "replacement"
    task_hours: float | None = Field(None, gt=0, allow_inf_nan=False)

    @model_validator(mode="after")
    def _has_room_to_wear(self) -> Self:
        if self.limit == self.new:
            raise ValueError("limit and new are the same. Give a new part's value as new.")
        return self


class Settings(Section):
    observation: Observation = Observation()
    source: list[Source] = []
    synonyms: dict[str, dict[str, Words]] = {}
    keywords: dict[Literal["component", "failure_mode"], dict[str, Words]] = {}
    intake: Intake = Intake()
    limits: Limits = Limits()
    analysis: Analysis = Analysis()
    planning: Planning = Planning()
    workshop: Workshop = Workshop()
    site: dict[str, Workshop] = {}
    backtest: Backtest = Backtest()
    nightly: Nightly = Nightly()
    cluster: Cluster = Cluster()
    component: dict[str, Component] = {}
    modification: list[Modification] = []
    wear: list[Wear] = []

    @model_validator(mode="after")
    def _synonyms_name_real_fields(self) -> Self:
        worded = [field for field, holds in FIELDS.items() if holds in ("id", "name", "choice", "flag")]
        require_known("a field that takes synonyms", self.synonyms, worded)
        for field, synonyms in self.synonyms.items():
            if FIELDS[field] in ("choice", "flag"):
                require_known(f"a value of {field}", synonyms, choices_of(field))
        return self

    def zone(self) -> zoneinfo.ZoneInfo | None:
        """The depot's time zone. Where the settings name none, the machine's applies."""
        is_set = "time_zone" in self.observation.model_fields_set
        name = self.observation.time_zone if is_set else self.nightly.time_zone
        return zoneinfo.ZoneInfo(name) if name else None

    def today(self) -> date:
        return datetime.now(self.zone()).date()

    @property
    def nightly_zone(self) -> str:
        return self.nightly.time_zone or self.observation.time_zone

    def source_for(self, source_file: str, sheet: str | None = None) -> Source:
        """All `[[source]]` blocks that match, laid over each other in order. With no sheet: the whole-file ones."""
        merged: dict[str, Any] = {}
        for source in self.source:
            if source.matches_file(source_file) and (sheet is None or source.matches_sheet(sheet)):
                for key in source.model_fields_set:
                    if sheet is None and key == "ignore" and source.sheets != "*":
                        continue
                    value = getattr(source, key)
                    merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
        return Source.model_construct(**merged)


def load_settings(path: Path) -> Settings:
    return validate(Settings, read_toml(path), str(path)) if path.exists() else Settings()


def usable_settings(path: Path) -> Settings:
    """Whichever sections are sound, for the parts that must work so that a faulty setting can be reported."""
    sound = {}
    with suppress(UsageError):
        for name, section in read_toml(path).items():
            with suppress(UsageError):
                validate(Settings, {name: section}, "")
                sound[name] = section
    return Settings.model_validate(sound)
