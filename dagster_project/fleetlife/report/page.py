"""The morning report: one HTML file that needs nothing else."""

import hashlib
from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2
import polars as pl

from fleetlife.digits import counted, figure
from fleetlife.errors import FleetlifeError
from fleetlife.planning.schedule.reasons import NEEDS_ATTENTION
from fleetlife.report.sections.attention import attention, observed_period
from fleetlife.report.sections.causes import causes
from fleetlife.report.sections.components import components
from fleetlife.report.sections.fleet import fleet
from fleetlife.report.sections.gear_margins import gear_margins
from fleetlife.report.sections.outlook import outlook
from fleetlife.report.sections.proposals import proposals
from fleetlife.report.sections.quality import data_quality
from fleetlife.report.sections.units import units_and_wear
from fleetlife.report.sections.vehicles import vehicles
from fleetlife.report.sections.workshop import workshop
from fleetlife.report.tables import ReportTables

_WEB = Path(__file__).parent / "web"
_SCRIPTS = ("plotting.js", *sorted(path.name for path in _WEB.glob("*_charts.js")), "page.js", "vehicles.js")
_FIRST_SCRIPT = 'document.documentElement.className = "scripted"'


def report_bytes(published: Mapping[str, pl.DataFrame], depot_name: str, about: str = "") -> bytes:
    """`published` has the tables by name. `about` is a line that says what the data are."""
    tables = ReportTables(published)
    trouble = (
        tables.scan("maintenance_schedule").filter(pl.col("status").is_in(NEEDS_ATTENTION)).collect().sort("priority")
    )
    parts = components(tables)
    findings, all_clear = attention(tables, trouble, parts.anchors)
    scripts, policy = _scripts()
    page = _template().render(
        name=depot_name,
        about=about,
        publication=tables["publication"].row(0, named=True),
        period=observed_period(tables),
        confidence=tables["observation"]["confidence"].max(),
        in_service=tables["assets"].filter(pl.col("doubt").is_null())["in_service"].sum(),
        findings=findings,
        all_clear=all_clear,
        fleet=fleet(tables),
        components=parts,
        causes=causes(tables),
        proposals=proposals(tables, parts),
        gears=gear_margins(tables),
        schedule=workshop(tables, trouble),
        outlook=[*units_and_wear(tables), *outlook(tables)],
        vehicles=vehicles(tables, trouble),
        quality=data_quality(tables),
        style=(_WEB / "page.css").read_text(encoding="utf-8"),
        policy=policy,
        first_script=_FIRST_SCRIPT,
    )
    # The library comes last, so that a preview that cuts the file short still has all the text.
    return page.encode(errors="replace") + scripts + b"</body></html>\n"


def about_line(depot_root: Path) -> str:
    """The first line of ABOUT.txt, so that simulated data stay labelled wherever the report goes."""
    path = depot_root / "ABOUT.txt"
    if not path.is_file():
        return ""
    try:
        content = path.read_bytes()
    except OSError as error:
        return f"ABOUT.txt could not be read: {error.strerror}."
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return next(iter(content.decode(encoding, errors="replace").strip().splitlines()), "")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_WEB), autoescape=True, trim_blocks=True, lstrip_blocks=True, optimized=False
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False, "ensure_ascii": False}
    environment.globals.update(counted=counted, figure=figure)
    return environment.get_template("page.html")


@cache
def _scripts() -> tuple[bytes, str]:
    """The script elements, and a Content-Security-Policy that runs only those and lets no request out."""
    own = "\n".join((_WEB / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    # A browser hashes a script after it has turned every line ending into a line feed.
    scripts = [_plotly().replace(b"\r\n", b"\n"), f'(() => {{\n"use strict";\n{own}}})();'.encode()]
    hashes = (b64encode(hashlib.sha256(script).digest()).decode() for script in [_FIRST_SCRIPT.encode(), *scripts])
    allowed = " ".join(f"'sha256-{digest}'" for digest in hashes)
    policy = (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    return b"".join(b"<script>" + script + b"</script>\n" for script in scripts), policy


def _plotly() -> bytes:
    """plotly.js, from the Python package, which is not imported as nothing else of it is needed."""
    package = find_spec("plotly")
    if not (package and package.origin):
        raise FleetlifeError("The report needs the package plotly, which is not installed. Install fleetlife again.")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()
