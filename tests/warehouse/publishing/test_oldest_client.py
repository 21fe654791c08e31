"""The manual promises DuckDB 1.2, which `make install` puts into a folder of its own."""

import json
import os
import re
import subprocess
import sys

import pytest
from pytest import approx

from tests.support import REPOSITORY, make_depot

OLDEST = REPOSITORY / ".venv" / "oldest-duckdb"
CLIENT = """
import duckdb, json, sys
assert duckdb.__version__.startswith("1.2.")
database = duckdb.connect(sys.argv[1], read_only=True)
print(json.dumps([database.sql(text).fetchall() for text in json.load(sys.stdin)], default=str))
"""
NEWER_TYPES = {
    "latest": "select component, max((failed_at, asset_id)) from core.interventions group by all",
    "nested": "select [(1, 'a')] as a, map {1: (2, 3)} as b, [(1, 2)]::struct(x int, y int)[1] as c, {'k': (4,5)} as d",
    "newer": "select 42::variant as v, '01:02:03'::time_ns as t, null as n, union_value(u := (1, 2)) as u, 1 a, 2 a",
    "shapes": "select 'POINT(1 2)'::geometry as g, 'a'::enum('a', 'b') as e, '{}'::json as j, 1.5 as d",
}

pytestmark = pytest.mark.skipif(not OLDEST.exists(), reason="needs DuckDB 1.2 in .venv/oldest-duckdb: make install")


def ask(root, *queries):
    done = subprocess.run(
        [sys.executable, "-c", CLIENT, root / "warehouse.duckdb"],
        input=json.dumps(queries),
        env=os.environ | {"PYTHONPATH": str(OLDEST)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_manuals_queries_give_rows(demo):
    queries = re.findall(r"```sql\n(.*?)```", (REPOSITORY / "docs" / "sql.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(queries) > 5 and all(ask(demo / "tramway", *queries))


def test_every_macro_gives_the_exponential_laws_values(demo):
    calls = (
        "weibull_reliability(1, 1, 2), weibull_failure_probability(1, 1, 2), weibull_hazard(1, 1, 2), "
        "weibull_density(1, 1, 2), weibull_b_life(50, 1, 2), weibull_conditional_failure_probability(7, 1, 1, 2)"
    )
    ((values,),) = ask(demo / "cital", f"select {calls}")
    assert values == approx([0.606531, 0.393469, 0.5, 0.303265, 1.386294, 0.393469], abs=1e-6)


@pytest.mark.slow
def test_models_with_newer_types_are_published_in_older_ones(tmp_path, cli):
    make_depot(tmp_path, {"log.csv": "asset_id,failed_at\n1,2019-01-01\n2,2019-01-11\n"})
    (tmp_path / "sql").mkdir()
    for name, text in NEWER_TYPES.items():
        (tmp_path / "sql" / f"{name}.sql").write_text(text)
    run = cli("refresh", tmp_path)
    assert run.code == 0 and "Its table is left out" not in run.out, run.out + run.err
    latest, nested, newer, shapes = (rows[0] for rows in ask(tmp_path, *(f"from mart.{name}" for name in NEWER_TYPES)))
    assert latest == ["all", {"v1": "2019-01-11 00:00:00", "v2": "2"}]
    assert nested[0] == [{"v1": 1, "v2": "a"}] and nested[3] == {"k": {"v1": 4, "v2": 5}}
    assert newer[:3] == ["42", "01:02:03", None] and shapes[:2] == ["POINT (1 2)", "a"]
