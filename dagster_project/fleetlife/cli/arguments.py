"""The command's arguments."""

import argparse
from datetime import date
from math import inf
from pathlib import Path


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date. Write it as 2025-01-31.') from None


def _confidence(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or not 0 < float(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not between 0 and 1. Write 90% as 0.9.')
    return float(text)


def _positive(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or not 0 < float(text) < inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number above 0.')
    return float(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fleetlife",
        description="A reliability warehouse for tram and rail fleets.",
        epilog="Start with: fleetlife demo demo",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, purpose: str, path: str | None = None, *, prints_rows: bool = False
    ) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if path:
            subparser.add_argument(path.lower(), metavar=path, type=Path)
        if prints_rows:
            subparser.add_argument("--format", choices=("table", "csv", "json"), default="table", help="default: table")
        return subparser

    command("demo", "Write two example depots and refresh them", "DIR")
    command("init", "Start a depot, with commented settings and blank templates", "DIR")

    add = command("add", "Copy a file into a depot's inbox, and ask what its data cannot settle", "FILE")
    add.add_argument("--depot", type=Path, default=Path(), help="started if it is new (default: the current folder)")
    add.add_argument("--yes", action="store_true", help="take every clear proposal, and leave the rest as warnings")
    add.add_argument(
        "--accept-keywords", action="store_true", help="take the known parts that descriptions name as components"
    )

    inspect = command(
        "inspect", "Show how a file would be read, and the settings that would fix what is missing", "FILE"
    )
    inspect.add_argument("--depot", type=Path, help="whose settings apply (default: the depot that holds the file)")

    refresh = command("refresh", "Read the inbox and publish the warehouse", "DEPOT")
    refresh.add_argument("--as-of", type=_day, metavar="DATE", help="the day to plan from (default: today)")
    refresh.add_argument(
        "--accept", action="store_true", help="publish despite many rejected rows or a shrunken history"
    )
    refresh.add_argument("--full", action="store_true", help="rebuild everything, not only what changed")

    decide = command("decide", "Record a decision on a row of mart.proposals, in the depot's decisions.toml", "DEPOT")
    decide.add_argument("proposal", metavar="PROPOSAL", help="its proposal_id")
    verdict = decide.add_mutually_exclusive_group(required=True)
    verdict.add_argument("--approve", action="store_true", help="put the proposed value in force")
    verdict.add_argument("--reject", action="store_true", help="keep the value that is in force")
    decide.add_argument("--by", required=True, metavar="NAME", help="who answers for the decision")
    decide.add_argument("--note", metavar="TEXT", help="the reason, or a reference to the signed page")

    review = command("review", "Say which tasks the log's unmatched wordings mean", "DEPOT")
    review.add_argument("--all", action="store_true", help="also go through those that would move no due date")
    review.add_argument(
        "--confirm-counted",
        action="store_true",
        help="list the wordings that earlier releases counted, and confirm them",
    )

    sql = command("sql", "Run a read-only query on the warehouse", prints_rows=True)
    sql.add_argument("query", metavar="QUERY")
    sql.add_argument("--depot", type=Path, default=Path(), help="default: the current folder")

    explain = command(
        "explain", "List the spreadsheet rows and assumptions behind a component or a job", prints_rows=True
    )
    explain.add_argument(
        "what", metavar="WHAT", help="a component, an intervention_id, a work order, an asset or a serial number"
    )
    explain.add_argument("--depot", type=Path, default=Path(), help="default: the current folder")
    explain.add_argument(
        "--as",
        dest="kind",
        choices=("component", "intervention", "work-order", "asset", "serial"),
        help="where WHAT could be several",
    )
    explain.add_argument("--all", action="store_true", help="list every row, not only the first 30")

    ui = command("ui", "Serve Dagster's UI on 127.0.0.1, with the nightly schedule on", "DEPOT")
    ui.add_argument("--port", type=int, default=3000, metavar="N", help="default: 3000")

    restore = command("restore", "List the archived files, or get one back", "DEPOT")
    restore.add_argument("file", metavar="FILE", nargs="?", help="its path under inbox/; leave out to list the archive")
    restore.add_argument(
        "--version", metavar="HASH", default="", help="the start of a version's hash (default: the last)"
    )
    restore.add_argument(
        "--to", type=Path, metavar="PATH", help="where to write it (default: the depot's restored folder)"
    )

    fit = command("fit", "Fit a Weibull law to a life table, with no depot", "FILE", prints_rows=True)
    fit.add_argument("--time", required=True, metavar="COL", help="age at failure or suspension")
    fit.add_argument("--event", metavar="COL", help="failed or suspended (default: every unit failed)")
    fit.add_argument("--unit", metavar="COL", help="the repaired unit, if --time is its age since new at each event")
    fit.add_argument("--count", metavar="COL", help="units per row")
    fit.add_argument("--entry", metavar="COL", help="age when the unit came under observation")
    fit.add_argument("--failed-after", metavar="COL", help="for a failure found at an inspection, the last sound age")
    fit.add_argument(
        "--method",
        action="append",
        choices=("mle", "rry", "rrx", "mle3", "weibayes"),
        help="may be repeated (default: the first three)",
    )
    fit.add_argument(
        "--bounds",
        choices=("fisher", "likelihood_ratio", "corrected_likelihood_ratio"),
        default="fisher",
        help="default: fisher; the corrected ones are safer with few failures",
    )
    fit.add_argument("--shape", type=_positive, help="adds a Weibayes fit with this assumed shape")
    fit.add_argument("--by", metavar="COL", help="fit each value of this column apart")
    fit.add_argument("--sheet", default="*", metavar="NAME", help="needed if several sheets have the columns")
    fit.add_argument("--confidence", type=_confidence, default=0.9, help="of the two-sided bounds (default: 0.9)")
    fit.add_argument(
        "--ranks",
        choices=("thesis", "bernard", "mean", "exact"),
        default="thesis",
        help="plotting positions (default: thesis)",
    )
    fit.add_argument("--decimal", choices=(".", ","), help="needed where the numbers cannot tell")
    fit.add_argument("--encoding", help="of a text file, if the guess is wrong")

    gear = command("gear", "Rate one gear file, with no depot", "FILE", prints_rows=True)
    gear.add_argument(
        "--table", metavar="NAME", help="print this table, such as gear_factors, in place of the main ones"
    )
    return parser
