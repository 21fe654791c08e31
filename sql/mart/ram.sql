-- Reliability, availability and maintainability (RAM): MTBF, MTTR and availability of the fleet, each component and
-- each asset.
-- One row per scope and group.
with scopes as (
    select scope, level
    from (values ('fleet', 'asset'), ('component', 'series'), ('asset', 'asset')) as scopes (scope, level)
),

idle_time as (
    select asset_id, sum(epoch(ended_at - started_at)) / 3600 as hours from core.layups group by asset_id
),

asset_use as (
    select
        asset.asset_id,
        epoch(asset.observed_to - asset.observed_from) / 3600 - coalesce(any_value(idle.hours), 0) as observed,
        sum(usage.meter_hours) as meter_hours,
        -- An asset that was never observed ran no distance, which is not the same as an unknown one.
        if(observed = 0 and exists (from core.usage where distance_km is not null), 0, sum(usage.distance_km)) as km,
        sum(usage.distance_km) filter (usage.distance_assumed) as assumed_km
    from core.assets as asset
    left join idle_time as idle using (asset_id)
    left join core.usage as usage using (asset_id)
    group by asset.asset_id, asset.observed_from, asset.observed_to
),

-- A row with no asset brings its own life, and its downtime on top.
standalone_use as (
    select
        job.component,
        epoch(job.back_at - job.commissioned_at) / 3600 as hours,
        job.meter_hours,
        job.odometer_km as km
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    where job.asset_id is null and (job.kind = 'corrective' or job.renews) and downtime.level = 'asset'
),

observed as (
    select 'fleet' as scope, null as component, null as asset_id, 1 as parts, observed as hours, meter_hours, km, assumed_km
    from asset_use
    union all select 'fleet', null, null, 1, hours, meter_hours, km, null from standalone_use
    union all select 'fleet', null, null, 1, null, null, null, null
    union all select 'asset', null, asset_id, 1, observed, meter_hours, km, assumed_km from asset_use
    union all select 'component', component, null, quantity, observed, meter_hours, km, assumed_km
    from core.series join asset_use using (asset_id)
    union all select 'component', component, null, 1, hours, meter_hours, km, null from standalone_use
),

exposure as (
    select
        scope,
        component,
        asset_id,
        sum(parts * hours) as watched_hours,
        coalesce(sum(parts * meter_hours), 0) as metered_hours,
        coalesce(sum(parts * hours) filter (observed.meter_hours is not null) / nullif(watched_hours, 0), 0) as metered_share,
        if(count(km) = count(hours), sum(parts * km), null) as km,
        coalesce(sum(parts * assumed_km), 0) as assumed_km
    from observed
    group by all
),

jobs as (
    select
        scopes.scope,
        if(scopes.scope = 'component', job.component, null) as component,
        if(scopes.scope = 'asset', job.asset_id, null) as asset_id,
        job.kind = 'corrective' and downtime.is_observed as is_failure,
        job.kind <> 'corrective' and downtime.is_observed as is_planned,
        job.is_repeat,
        job.repair_hours,
        job.downtime_hours as own_hours,
        downtime.hours,
        downtime.unplanned_hours,
        downtime.is_unknown
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    join scopes using (level)
    where job.asset_id is not null or (job.kind = 'corrective' or job.renews)
),

tallies as (
    select
        scope,
        component,
        asset_id,
        count_if(is_failure) as failure_count,
        count_if(is_failure and is_repeat) as repeat_count,
        count_if(is_failure and is_unknown) as unknown_count,
        sum(hours) as known_hours,
        sum(unplanned_hours) as known_unplanned_hours,
        avg(repair_hours) filter (is_failure) as mttr_hours,
        quantile_cont(repair_hours, [0.5, 0.9, 0.95]) filter (is_failure) as repair_percentiles,
        avg(own_hours) filter (is_failure) as mean_downtime_hours,
        count_if(is_planned and is_unknown) * avg(own_hours) filter (is_planned) as assumed_planned_hours
    from jobs
    group by all
),

times as (
    select
        exposure.scope,
        exposure.component,
        exposure.asset_id,
        exposure.km,
        exposure.assumed_km,
        tallies.mttr_hours,
        tallies.repair_percentiles,
        tallies.mean_downtime_hours,
        period.confidence,
        coalesce(failure_count, 0) as failures,
        coalesce(repeat_count, 0) as repeat_failures,
        coalesce(unknown_count, 0) as unknown_downtimes,
        case when watched_hours is not null then greatest(watched_hours - coalesce(known_hours, 0), 0) end as uptime_hours,
        metered_hours + (1 - metered_share) * uptime_hours * period.hours_per_day / 24 as operating_hours,
        -- The mean of the known downtimes stands in for the others. A log that records none gives null, never 0.
        case
            when not exists (from core.interventions where downtime_hours is not null) then null
            when unknown_downtimes = 0 then coalesce(known_unplanned_hours, 0)
            else known_unplanned_hours + unknown_downtimes * mean_downtime_hours
        end as unplanned_downtime_hours,
        case
            when assumed_planned_hours is not null or known_hours > known_unplanned_hours
                then known_hours - known_unplanned_hours + coalesce(assumed_planned_hours, 0)
            when exists (from core.interventions where kind <> 'corrective' and downtime_hours is not null) then 0
        end as planned_downtime_hours
    from exposure
    cross join core.observation as period
    left join tallies
        on tallies.scope = exposure.scope
        and tallies.component is not distinct from exposure.component
        and tallies.asset_id is not distinct from exposure.asset_id
)

select
    scope,
    component,
    asset_id,
    failures,
    repeat_failures,
    operating_hours,
    uptime_hours,
    unplanned_downtime_hours + coalesce(planned_downtime_hours, 0) as downtime_hours,
    unplanned_downtime_hours,
    planned_downtime_hours,
    unknown_downtimes,
    operating_hours / nullif(failures, 0) as mtbf_hours,
    2 * operating_hours / chi_square_quantile((1 + confidence) / 2, 2 * failures + 2) as mtbf_lower_hours,
    2 * operating_hours / chi_square_quantile((1 - confidence) / 2, nullif(2 * failures, 0)) as mtbf_upper_hours,
    km as distance_km,
    if(km is null, null, assumed_km) as assumed_distance_km,
    km / nullif(failures, 0) as mdbf_km,
    2 * km / chi_square_quantile((1 + confidence) / 2, 2 * failures + 2) as mdbf_lower_km,
    2 * km / chi_square_quantile((1 - confidence) / 2, nullif(2 * failures, 0)) as mdbf_upper_km,
    mttr_hours,
    1 / nullif(mttr_hours, 0) as repair_rate_per_hour,
    repair_percentiles[1] as repair_median_hours,
    repair_percentiles[2] as repair_p90_hours,
    repair_percentiles[3] as repair_p95_hours,
    mean_downtime_hours,
    mtbf_hours / nullif(mtbf_hours + mttr_hours, 0) as inherent_availability,
    uptime_hours / nullif(uptime_hours + downtime_hours, 0) as operational_availability
from times
order by scope = 'fleet' desc, scope desc, component, asset_id
