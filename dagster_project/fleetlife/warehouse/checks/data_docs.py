"""Great Expectations' Data Docs, under out/data_docs: one page per suite, as it was last run.

Its pages load scripts, styles and a logo from the web, and show a table's values as markup. Here they load nothing, and
values are escaped.
"""

import html
import re
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from fleetlife.atomic import replacing
from fleetlife.depot import Depot

_POLICY = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
_REMOTE = re.compile(r"<script\b.*?</script>|<(?:link|img)\b[^>]*>|<footer\b.*?</footer>", re.DOTALL)
_STYLE = """<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: auto; padding: 1rem; color: #1c2733 }
table { border-collapse: collapse; width: 100%; margin: .5rem 0 }
td, th { border-top: 1px solid #ddd; padding: .4rem; text-align: left }
.navbar { height: auto !important } .ge-breadcrumbs { display: flex; gap: 1rem; list-style: none; padding: 0 }
.navbar-brand, .modal, .col-lg-2, .collapse, [data-toggle=collapse] { display: none }
.fa-check-circle::before { content: "\\2713"; color: #17692f }
.fa-times::before, .text-danger::before { content: "\\2717 " }
.text-danger { color: #b3261e } .fas { font-style: normal }
.badge { background: #eef1f4; padding: 0 .3em; border-radius: 3px }
</style>"""


@cache
def _view() -> Any:
    from great_expectations.render.view import DefaultJinjaPageView

    return DefaultJinjaPageView()


def write_results_page(depot: Depot, name: str, results: Any) -> None:
    """`results` is a suite's validation result, which this changes."""
    from great_expectations.core import RunIdentifier
    from great_expectations.render.renderer import ValidationResultsPageRenderer

    results.meta |= {"run_id": RunIdentifier(run_name="refresh"), "expectation_suite_name": name}
    for result in results.results:
        result.result = _escaped(result.result)
        for report in (result.exception_info, *result.exception_info.values()):
            if hasattr(report, "get") and report.get("raised_exception"):
                report["exception_traceback"] = ""
    page = _view().render(ValidationResultsPageRenderer().render(results), show_how_to_buttons=False)
    page = re.sub(r'href="(\.\./)+index\.html"', 'href="index.html"', _REMOTE.sub("", page))
    page = re.sub(r'href="(\.\./)+expectations/[^"]*"', "", page)  # The suites get no pages of their own.
    _write(
        depot,
        f"{name}.html",
        page.replace("<head>", f"<head>{_POLICY}", 1).replace("</head>", f"{_STYLE}</head>", 1),
    )


def has_results_page(depot: Depot, name: str) -> bool:
    return all((depot.out / "data_docs" / f"{page}.html").is_file() for page in (name, "index"))


def write_index(depot: Depot, passed: dict[str, bool]) -> None:
    """`passed` is by the table's full name."""
    words = {True: "Passed", False: "<b class=text-danger>Failed</b>"}
    rows = "".join(
        f'<tr><td><a href="{name}.html">{name}</a></td><td>{words[ok]}</td></tr>' for name, ok in passed.items()
    )
    head = f'<head><meta charset="utf-8">{_POLICY}<title>Data Docs</title>{_STYLE}</head>'
    body = f"<h1>Great Expectations Data Docs</h1><table><tr><th>Suite</th><th>Its last run</th></tr>{rows}</table>"
    _write(depot, "index.html", f'<!DOCTYPE html><html lang="en">{head}<body>{body}</body></html>')


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_escaped, value))
    if isinstance(value, np.number):  # The renderer takes a number's repr, which NumPy 2 writes as np.float64(1.5).
        return value.item()
    return html.escape(value) if isinstance(value, str) else value


def _write(depot: Depot, name: str, page: str) -> None:
    # A page that is locked, or that another worker is writing, must not fail its check.
    with suppress(PermissionError, FileNotFoundError), replacing(depot.out / "data_docs" / name) as scratch:
        scratch.write_text(page, encoding="utf-8")
