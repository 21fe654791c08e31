"""Assets that fail more often than chance explains."""

import numpy as np
import polars as pl
from scipy import special

from fleetlife.life.numerics.samples import Grouping, key_names, require_columns


def find_bad_actors(frame: pl.DataFrame, by: Grouping = None, *, level: float = 0.05) -> pl.DataFrame:
    """Test each row's `failures` against its peers', given its `exposure`. `by` names the columns that make peers.

    If all peers have one rate, an asset's count is binomial with its share of their exposure. Holm's method adjusts
    the one-sided p-values, so that the chance of naming any sound asset at all stays under `level`.
    """
    require_columns(frame, key_names(by), ("failures", "exposure"))
    peers = [pl.lit(0), *key_names(by)]
    # Products of narrow integers would overflow.
    failures, exposure = pl.col("failures").cast(pl.Float64), pl.col("exposure").cast(pl.Float64)
    sound = (failures >= 0) & (exposure >= 0) & (failures + exposure).is_finite()
    if not 0 < level < 1 or not frame.select(sound.fill_null(False).all()).item():
        raise ValueError("failures and exposure must be numbers from 0 up, and level must lie between 0 and 1.")
    # Failures with no exposure have no rate, and would raise that of the peers.
    rated = failures * (exposure > 0)
    peer_failures, peer_exposure = (column.sum().over(peers) - column for column in (rated, exposure))
    compared = (exposure > 0) & (peer_exposure > 0)
    table = frame.with_columns(
        expected_failures=pl.when(compared).then(exposure * peer_failures / peer_exposure),
        _others=peer_failures,
        _share=pl.when(compared).then(exposure / (exposure + peer_exposure)),
    )
    own, others, share = (table[name].cast(pl.Float64).to_numpy() for name in ("failures", "_others", "_share"))
    p_value = np.where(own > 0, special.betainc(np.maximum(own, 1e-9), others + 1, share), 1 + 0 * share)
    p = pl.col("p_value")
    holm = (p * (p.count() - p.rank("ordinal") + 1)).clip(upper_bound=1)
    return (
        table.with_columns(p_value=pl.Series(p_value, nan_to_null=True))
        .with_columns(adjusted_p_value=holm)
        .with_columns(pl.col("adjusted_p_value").cum_max().over(pl.lit(0), order_by="p_value"))
        .with_columns(
            rate_ratio=pl.when(pl.col("expected_failures") > 0).then(failures / pl.col("expected_failures")),
            is_bad_actor=(pl.col("adjusted_p_value") < level).fill_null(False),
        )
        .drop("_others", "_share")
    )
