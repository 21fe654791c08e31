"""`fleetlife sql`"""

from argparse import Namespace

import duckdb

from fleetlife.cli.output import print_rows
from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.warehouse.connection import connect

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def open_warehouse(depot: Depot) -> duckdb.DuckDBPyConnection:
    if not depot.warehouse.exists():
        depot.check()
        raise FleetlifeError(f'{depot.warehouse}: not published yet. Run: fleetlife refresh "{depot.root}"')
    depot.check_format()
    try:
        return connect(depot.warehouse, read_only=True)
    except duckdb.Error as error:
        raise FleetlifeError(
            f"{depot.warehouse}: cannot be opened: {str(error).splitlines()[0]}\n"
            "Close any program that has it open for writing, or refresh the depot."
        ) from None


def run(options: Namespace) -> int:
    with open_warehouse(Depot(options.depot)) as database:
        try:
            statements = database.extract_statements(options.query)
            if len(statements) != 1 or statements[0].type not in _READING:
                raise FleetlifeError(
                    "fleetlife sql is read-only, and takes one query. Use a DuckDB client to make tables."
                )
            result = database.execute(options.query)
            columns = [column[0] for column in result.description]
            rows = result.fetchall()
        except duckdb.Error as error:
            raise FleetlifeError(f'{error}\nTo list the tables, use the query "show all tables".') from None
    print_rows(columns, rows, options.format)
    return 0
