"""`fleetlife refresh`"""

import sys
from argparse import Namespace

from fleetlife.cli.output import shown
from fleetlife.depot import Depot
from fleetlife.digits import counted
from fleetlife.errors import FleetlifeError
from fleetlife.loading import loading_libraries
from fleetlife.pipeline.instance.on_failure import report_failure

_STEPS_PER_LINE = 12


def run(options: Namespace) -> int:
    return refresh_and_report(Depot(options.depot, options.as_of, options.accept, full=options.full))


def refresh_and_report(depot: Depot) -> int:
    depot.check()
    try:
        problems = _refresh(depot)
    except (FleetlifeError, OSError) as error:
        _alert(depot, [str(error)])
        raise
    if problems:
        _alert(depot, problems)
    return 1 if problems else 0


def _alert(depot: Depot, problems: list[str]) -> None:
    for remark in report_failure(depot, problems):
        print(remark, file=sys.stderr)


def _refresh(depot: Depot) -> list[str]:
    """Returns why nothing was published."""
    depot.prepare()
    print(f"Refreshing {depot.root}")
    # Loaded only now, so that a wrong path or setting is reported at once.
    with loading_libraries():
        from fleetlife.cli import summary
        from fleetlife.intake.values.vocabulary import load_vocabulary
        from fleetlife.pipeline.run import refresh

    load_vocabulary(depot.vocabulary)
    result = refresh(depot, _show_progress)
    if sys.stdout.isatty():
        print("\r\x1b[K", end="")
    if result.steps_reused:
        reused = counted(len(result.steps_reused), "step was", "steps were")
        print(f"  {reused} unchanged, and not run again. --full runs them all.")
    if result.published:
        print(summary.published(depot, result.problems + result.remarks))
        return []
    if "clean_records" in result.steps_done:
        print(summary.intake_only(depot))
    kept = "The previous warehouse is unchanged." if depot.warehouse.exists() else "There is no warehouse yet."
    print(
        "\n".join(["", "Not published:", *(f"  {shown(problem)}" for problem in result.problems), kept]),
        file=sys.stderr,
    )
    return result.problems or ["Not published."]


def _show_progress(step: str, done: int, total: int) -> None:
    line = f"  [{done}/{total}] {step.replace('_', ' ')}"
    if sys.stdout.isatty():
        print(f"\r\x1b[K{line}", end="", flush=True)
    elif done in (1, total) or done % _STEPS_PER_LINE == 0:
        print(line)
