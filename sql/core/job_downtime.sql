-- The downtime that each job adds to that of earlier jobs, so that overlaps count once in any sum.
-- One row per job and level, which is its asset or its series.
with jobs as not materialized (
    select
        job.intervention_id,
        job.asset_id,
        job.component,
        job.series_position,
        job.kind,
        job.failed_at,
        job.back_at,
        job.downtime_hours,
        job.failed_at >= period.started_at and job.failed_at < period.ended_at as is_observed,
        -- A row with no asset stands alone: nothing overlaps it, and nothing cuts it short.
        greatest(job.failed_at, asset.observed_from) as started_at,
        least(job.back_at, asset.observed_to) as ended_at
    from core.interventions as job
    cross join core.observation as period
    left join core.assets as asset using (asset_id)
),

neighbours as (
    select
        intervention_id,
        max(back_at) over (on_asset rows between unbounded preceding and 1 preceding) as asset_back_at,
        failed_at <= asset_back_at or lead(failed_at) over on_asset <= back_at as meets_another
    from jobs
    where asset_id is not null
    window on_asset as (partition by asset_id order by intervention_id)
),

-- Most jobs meet no other, and need none of these windows.
shared_outages as (
    select
        intervention_id,
        asset_back_at,
        max(back_at) over in_series as series_back_at,
        max(if(kind = 'corrective', back_at, null)) over on_asset as asset_repaired_at,
        max(if(kind = 'corrective', back_at, null)) over in_series as series_repaired_at
    from jobs
    join neighbours using (intervention_id)
    where meets_another
    window
        on_asset as (partition by asset_id order by intervention_id rows between unbounded preceding and 1 preceding),
        in_series as (
            partition by asset_id, component, series_position
            order by intervention_id rows between unbounded preceding and 1 preceding
        )
),

levels as (
    select
        intervention_id,
        kind = 'corrective' as is_corrective,
        is_observed,
        downtime_hours is null as lacks_downtime,
        failed_at,
        started_at,
        ended_at,
        level,
        if(level = 'asset', asset_back_at, series_back_at) as down_until,
        if(level = 'asset', asset_repaired_at, series_repaired_at) as failed_until
    from jobs
    left join shared_outages using (intervention_id)
    cross join (values ('asset'), ('series')) as levels (level)
    where is_observed or asset_id is not null
)

select
    intervention_id,
    level,
    is_observed,
    least(greatest(started_at, down_until), ended_at) as counted_from,
    ended_at as counted_to,
    (epoch_us(counted_to) - epoch_us(counted_from)) / 3.6e9 as hours,
    if(is_corrective, greatest(epoch_us(ended_at) - epoch_us(greatest(started_at, failed_until)), 0) / 3.6e9, 0) as unplanned_hours,
    coalesce(failed_at > down_until, true) as starts_outage,
    lacks_downtime and coalesce(failed_at >= down_until, true) as is_unknown
from levels
order by level, intervention_id
