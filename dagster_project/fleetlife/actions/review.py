"""Settles what the wordings in `audit.unmatched_work` mean. Each answer is kept under [synonyms.task_code]."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from fleetlife.atomic import replacing
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError, place_of
from fleetlife.intake.cleaning.programme.links import Names
from fleetlife.intake.interview.answers import Answers
from fleetlife.intake.text import name_key, on_strings
from fleetlife.planning.tasks.codes import NO_TASK, PART_EXCHANGED, split_list
from fleetlife.toml_input import read_text, read_toml, suggest
from fleetlife.warehouse.catalogue.tasks import MAINTENANCE_TASKS, UNMATCHED_WORK
from fleetlife.warehouse.storage import path_of, read_table


@dataclass(frozen=True)
class Move:
    """The gravest due date that the suggested answer would move, and how many it would move in all."""

    asset_id: str
    task: str
    due_on: date | None
    new_due_on: date | None
    is_critical: bool
    tasks_moved: int


@dataclass(frozen=True)
class Wording:
    text: str
    component: str
    jobs: int
    place: str
    """The row of its latest job."""
    suggested_code: str
    counted_codes: list[str]
    """What it counted as when a guess could still restart a safety task."""
    is_put_off: bool
    move: Move | None

    @property
    def as_setting(self) -> str:
        """With its component, since the same words may mean other work on another part."""
        return f"{self.component}: {self.text}"


class Review:
    def __init__(self, depot: Depot) -> None:
        depot.check()
        if not path_of(depot, UNMATCHED_WORK).exists():
            raise FleetlifeError(f'{depot.root}: there is nothing to review yet. Run: fleetlife refresh "{depot.root}"')
        self._depot = depot
        self._tasks = read_table(depot, MAINTENANCE_TASKS).filter(origin="programme")
        self.names: dict[str, str] = dict(self._tasks.select("code", "name").rows())
        """Each task's name, by its code."""

    def open_wordings(self) -> list[Wording]:
        """The most consequential first. One that was answered since the last refresh is not asked again."""
        listed = [text for texts in self._depot.settings.synonyms.get("task_code", {}).values() for text in texts]
        answered = set(on_strings(listed, name_key))
        wordings = map(self._wording, read_table(self._depot, UNMATCHED_WORK).to_dicts())
        return [each for each in wordings if on_strings([each.as_setting], name_key)[0] not in answered]

    def _wording(self, row: dict) -> Wording:
        move = None
        if row["tasks_moved"]:
            days = row["due_on"], row["new_due_on"]
            move = Move(row["asset_id"], self.names[row["moved_code"]], *days, row["is_critical"], row["tasks_moved"])
        about = row["wording"], row["component"], row["jobs"], place_of(row)
        return Wording(*about, row["suggested_code"], split_list(row["counted_codes"]), row["is_put_off"], move)

    def likely_answers(self, wording: Wording) -> list[str]:
        """The suggested one, and then the other tasks of its component or of the vehicle."""
        is_vehicle = self._tasks.filter(code=wording.suggested_code)["is_whole_asset"].any()
        own = self._tasks.filter(pl.col("is_whole_asset") if is_vehicle else pl.col("component") == wording.component)
        exchange = [] if is_vehicle else [PART_EXCHANGED]
        return list(dict.fromkeys([wording.suggested_code, *own["code"], *exchange, NO_TASK]))

    def codes_in(self, typed: str) -> list[str]:
        """Raises FleetlifeError if one of them is no task's."""
        codes, unknown = Names.of_tasks(self._tasks).codes_in(typed)
        if unknown:
            raise FleetlifeError(f'No task has the code "{unknown[0]}". {suggest(unknown[0], self.names)}')
        return codes

    def record(self, answered: list[tuple[Wording, list[str]]]) -> None:
        """Each wording with its codes, or with NO_TASK or PART_EXCHANGED."""
        path = self._depot.root / "fleetlife.toml"
        answers = Answers("", read_toml(path) if path.exists() else {})
        for wording, codes in answered:
            answers.record({"synonyms": {"task_code": {code: [wording.as_setting] for code in codes}}})
        text = answers.written_into(read_text(path, str(path)) if path.exists() else "")
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
