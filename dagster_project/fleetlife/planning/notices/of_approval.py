"""What the approval of a shorter limit does at once."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from fleetlife.digits import counted


def about_approval(proposal: Mapping[str, Any], due: pl.LazyFrame, as_of: date) -> str | None:
    """`due` is mart.next_due. The count leaves out any tolerance, and the use since the last reading."""
    if proposal["direction"] not in ("shorten", "add"):
        return None
    new_km, new_days = (pl.lit(proposal[name], pl.Float64) for name in ("new_km", "new_days"))
    days_since = (as_of - pl.col("counted_from").dt.date()).dt.total_days()
    is_past = (pl.col("due_on") < as_of) | (pl.col("km_since") > new_km) | (days_since > new_days)
    is_in_time = (pl.col("limit_on") >= as_of).fill_null(True)
    own = due.filter(~pl.col("seems_gone"), pl.col("code").eq_missing(proposal["code"]))
    tasks, vehicles = own.filter(is_past, is_in_time).select(pl.len(), pl.n_unique("asset_id")).collect().row(0)
    if not tasks:
        return None
    kind = "safety or legal task" if proposal["is_critical"] else "task"
    return (
        f"Approval makes about {counted(tasks, kind)} on {counted(vehicles, 'vehicle')} overdue at once. The new "
        f"limit had already been passed there on {as_of}."
    )
