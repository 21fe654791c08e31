"""Which tables and columns a query reads, from the syntax tree of DuckDB's own parser."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import duckdb

from fleetlife.errors import UsageError

Node = dict[str, Any]
Origins = set[tuple[str, str]]
"""Pairs of a table and one of its columns."""
Relation = dict[str, Origins]
Lookup = Callable[[str, str], Relation]
"""From a schema, which may be empty, and a table's name to its columns."""

_FILE_READER = re.compile(r"read_\w+|\w+_scan|parquet_\w+|sniff_csv|glob", re.IGNORECASE)


def parse(database: duckdb.DuckDBPyConnection, query: str) -> Node:
    tree = json.loads(database.execute("select json_serialize_sql(?)", [query]).fetchall()[0][0])
    if tree["error"] and tree["error_type"] == "parser":
        line = query.encode()[: int(tree.get("position", len(query)))].count(b"\n") + 1
        raise UsageError(f"line {line}: {tree['error_message']}. Correct the query.")
    if tree["error"] or len(tree["statements"]) != 1:
        raise UsageError("a model is one SELECT, and a PIVOT in it must list its values. Remove any other statement.")
    return tree["statements"][0]["node"]


def _children(node: Any) -> Iterator[Any]:
    if isinstance(node, dict):
        yield from node.values()
    elif isinstance(node, list):
        yield from node


def _ctes(node: Node) -> list[tuple[str, Node]]:
    return [(entry["key"].lower(), entry["value"]) for entry in node.get("cte_map", {}).get("map", [])]


def tables_read(node: Any, ctes: frozenset[str] = frozenset()) -> Iterator[tuple[str, str]]:
    """Each as its schema, which may be empty, and its name, in lower case."""
    if isinstance(node, dict):
        if node.get("type") == "BASE_TABLE":
            schema, name = node["schema_name"].lower(), node["table_name"].lower()
            if schema or name not in ctes:
                yield schema, name
        if node.get("cte_name"):
            ctes |= {node["cte_name"].lower()}
        for name, cte in _ctes(node):
            yield from tables_read(cte, ctes)
            ctes |= {name}
        node = {key: child for key, child in node.items() if key != "cte_map"}
    for child in _children(node):
        yield from tables_read(child, ctes)


def files_read(node: Any, in_reader: bool = False) -> Iterator[str]:
    """The texts given to functions such as `read_csv`. Among them are the paths or patterns of the files."""
    if isinstance(node, dict):
        if node.get("type") == "TABLE_FUNCTION" and _FILE_READER.fullmatch(node["function"].get("function_name", "")):
            in_reader = True
        if in_reader and node.get("kind") == "STRING":
            yield node["text"]
    for child in _children(node):
        yield from files_read(child, in_reader)


def column_origins(node: Node, lookup: Lookup) -> Relation:
    """For each column of the result, those that its expression reads. Filters and join conditions do not count."""
    for name, cte in _ctes(node):
        lookup = _with_table(lookup, name, _renamed(column_origins(cte["query_node"], lookup), cte["aliases"]))
    if node["type"] == "SELECT_NODE":
        return _selected(node, lookup)
    branches = node.get("children") or [node[side] for side in ("left", "right") if side in node]
    merged: Relation = {}
    for branch in branches:
        columns = column_origins(branch, lookup)
        if node.get("setop_type") != "UNION_BY_NAME":
            columns = _renamed(columns, list(merged))
        for name, origins in columns.items():
            merged[name] = merged.get(name, set()) | origins
    return merged


def _with_table(lookup: Lookup, own_name: str, columns: Relation) -> Lookup:
    return lambda schema, name: columns if not schema and name == own_name else lookup(schema, name)


def _renamed(columns: Relation, names: list[str]) -> Relation:
    return dict(zip([*map(str.lower, names), *list(columns)[len(names) :]], columns.values(), strict=False))


def _sources(table: Node, lookup: Lookup) -> list[tuple[str, Relation]]:
    if table["type"] == "JOIN":
        left = _sources(table["left"], lookup)
        if table["join_type"] in ("SEMI", "ANTI"):
            return left
        return left + _sources(table["right"], lookup)
    if table["type"] == "BASE_TABLE":
        columns = lookup(table["schema_name"].lower(), table["table_name"].lower())
    elif table["type"] == "SUBQUERY":
        columns = column_origins(table["subquery"]["node"], lookup)
    elif table["type"] == "PIVOT":
        columns = {name: origins for _, inner in _sources(table["source"], lookup) for name, origins in inner.items()}
        columns["*"] = set().union(*columns.values())
    else:
        return []
    alias = table.get("alias") or table.get("table_name", "")
    return [(alias.lower(), _renamed(columns, table.get("column_name_alias", [])))]


def _selected(node: Node, lookup: Lookup) -> Relation:
    sources = _sources(node["from_table"], lookup)
    result: Relation = {}

    def origins(part: Any) -> Origins:
        if isinstance(part, dict) and part.get("class") == "COLUMN_REF":
            *qualifiers, name = map(str.lower, part["column_names"])
            among = [columns for alias, columns in sources if qualifiers[-1:] in ([], [alias])]
            found = [columns[name] for columns in among if name in columns]
            if found:
                return set().union(*found)
            if name in result:  # an earlier alias of this select
                return set(result[name])
            return set().union(*(columns.get("*", set()) for columns in among))  # a column that a pivot has made
        if isinstance(part, dict) and part.get("class") == "SUBQUERY":
            return set().union(*column_origins(part["subquery"]["node"], lookup).values(), origins(part.get("child")))
        return set().union(*map(origins, _children(part)))

    for place, expression in enumerate(node["select_list"]):
        if expression["class"] != "STAR":
            name = expression["alias"] or expression.get("column_names", [f"#{place}"])[-1]
            result[name.lower()] = origins(expression)
            continue
        excluded = {name.lower() for name in expression["exclude_list"] if isinstance(name, str)}
        replaced = {entry["key"].lower(): origins(entry["value"]) for entry in expression["replace_list"]}
        for alias, columns in sources:
            if expression["relation_name"].lower() in ("", alias):
                result |= {name: replaced.get(name, found) for name, found in columns.items() if name not in excluded}
    return result
