"""`fleetlife refresh`"""

import sys
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from fleetlife.cli.output import shown
from fleetlife.depot import Depot
from fleetlife.digits import counted
from fleetlife.errors import FleetlifeError
from fleetlife.loading import loading_libraries
from fleetlife.pipeline.instance.on_failure import report_failure

if TYPE_CHECKING:
    from fleetlife.pipeline.defs.outcome import RefreshResult

_STEPS_PER_LINE = 12


def run(options: Namespace) -> int:
    return refresh_and_report(Depot(options.depot, options.as_of, options.accept, full=options.full))


def refresh_and_report(depot: Depot) -> int:
    depot.check()
    try:
        result = _refresh(depot)
    except (FleetlifeError, OSError) as error:
        _alert(depot, [str(error)])
        raise
    problems = result.problems or ([] if result.published else ["Not published."])
    try:
        _print_outcome(depot, result)
    finally:
        # The summary reads tables, and can fail for the same cause as the run.
        if problems:
            _alert(depot, problems, result.published)
    return 1 if problems else 0


def _alert(depot: Depot, problems: list[str], was_published: bool = False) -> None:
    for remark in report_failure(depot, problems, was_published=was_published):
        print(remark, file=sys.stderr)


def _refresh(depot: Depot) -> "RefreshResult":
    depot.prepare()
    print(f"Refreshing {depot.root}")
    # Loaded only now, so that a wrong path or setting is reported at once.
    with loading_libraries():
        from fleetlife.intake.values.vocabulary import load_vocabulary
        from fleetlife.pipeline.run import refresh

    load_vocabulary(depot.vocabulary)
    return refresh(depot, _show_progress)


def _print_outcome(depot: Depot, result: "RefreshResult") -> None:
    from polars.exceptions import PolarsError

    from fleetlife.cli import summary

    if sys.stdout.isatty():
        print("\r\x1b[K", end="")
    if result.steps_reused:
        reused = counted(len(result.steps_reused), "step was", "steps were")
        print(f"  {reused} unchanged, and not run again. --full runs them all.")
    if result.published and not result.problems:
        print(summary.published(depot, _beyond_notices(depot, result.remarks)))
        return
    if "clean_records" in result.steps_done:
        with suppress(PolarsError):  # A damaged table is among the problems below.
            print(summary.intake_only(depot))
            for remark in _beyond_notices(depot, result.remarks) if result.published else []:
                print(f"warning: {shown(remark)}")
    if result.published:
        heading, ending = "The refresh did not finish:", f"The warehouse itself is published: {depot.warehouse}"
    else:
        heading = "Not published:"
        ending = "The previous warehouse is unchanged." if depot.warehouse.exists() else "There is no warehouse yet."
    print("\n".join(["", heading, *(f"  {shown(problem)}" for problem in result.problems), ending]), file=sys.stderr)


def _beyond_notices(depot: Depot, remarks: list[str]) -> list[str]:
    """The summary shows the notices itself, and some checks repeat them."""
    from fleetlife.warehouse.catalogue import audit
    from fleetlife.warehouse.storage import read_table

    notices = {line for message in read_table(depot, audit.NOTICES)["message"] for line in message.splitlines()}
    return [remark for remark in remarks if remark not in notices]


def _show_progress(step: str, done: int, total: int) -> None:
    line = f"  [{done}/{total}] {step.replace('_', ' ')}"
    if sys.stdout.isatty():
        print(f"\r\x1b[K{line}", end="", flush=True)
    elif done in (1, total) or done % _STEPS_PER_LINE == 0:
        print(line)
