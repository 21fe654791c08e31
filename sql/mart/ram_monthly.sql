-- MTBF, MTTR and availability month by month, and over the last twelve months.
-- One row per scope, group and month.
with months as (
    select month, month + interval 1 month as next_month, period.started_at, period.ended_at, period.hours_per_day
    from core.observation as period, range(date_trunc('month', period.started_at), period.ended_at, interval 1 month) as months (month)
),

jobs as (
    select
        if(downtime.level = 'series', job.component, null) as component,
        job.failed_at,
        job.kind = 'corrective' and downtime.is_observed as is_failure,
        job.kind <> 'corrective' and downtime.is_observed as is_planned,
        job.repair_hours,
        job.downtime_hours,
        job.cost,
        downtime.is_unknown,
        downtime.counted_from,
        downtime.counted_to
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    where job.asset_id is not null
),

-- The fleet's units are its assets, and a component's are its parts.
units as (
    select null as component, asset_id, 1 as parts from core.assets
    union all select component, asset_id, quantity from core.series
),

-- Each span adds its parts at its start and takes them away at its end, so no span has to be cut into months.
spans as (
    select component, 'observed' as state, parts, observed_from as started_at, observed_to as ended_at
    from units join core.assets using (asset_id)
    union all select component, 'observed', -parts, started_at, ended_at from units join core.layups using (asset_id)
    union all select component, 'down', 1, counted_from, counted_to from jobs where counted_to > counted_from
),

edges as (
    select component, state, started_at as moment, parts as change from spans
    union all select component, state, ended_at, -parts from spans
),

metered as (
    select component, month, sum(parts * meter_hours) as metered_hours, sum(parts * watched_hours) as metered_observed_hours
    from units join core.usage using (asset_id)
    where meter_hours is not null
    group by component, month
),

monthly_edges as (
    select
        component,
        date_trunc('month', moment) as month,
        sum(change) filter (state = 'observed') as observed_change,
        sum(change) filter (state = 'down') as down_change,
        sum(change * epoch(moment - date_trunc('month', moment)) / 3600) filter (state = 'observed') as observed_offset_hours,
        sum(change * epoch(moment - date_trunc('month', moment)) / 3600) filter (state = 'down') as down_offset_hours
    from edges
    group by component, month
),

monthly_jobs as (
    select
        component,
        date_trunc('month', failed_at) as month,
        count(*) as failure_count,
        count_if(is_unknown) as unknown_count,
        count(repair_hours) as repair_count,
        sum(repair_hours) as repair_total,
        sum(cost) as cost
    from jobs
    where is_failure
    group by all
),

-- As in mart.ram, a planned job of unknown downtime takes the mean of its group's other planned jobs.
monthly_planned as (
    select
        component,
        date_trunc('month', failed_at) as month,
        count_if(is_unknown) * sum(sum(downtime_hours)) over whole_log
            / nullif(sum(count(downtime_hours)) over whole_log, 0) as assumed_planned_hours
    from jobs
    where is_planned
    group by component, month
    window whole_log as (partition by component)
),

monthly as (
    select
        ram.scope,
        ram.component,
        months.month,
        months.month >= months.started_at and months.next_month <= months.ended_at as is_whole_month,
        months.hours_per_day,
        coalesce(failure_count, 0) as failures,
        repair_count,
        repair_total,
        cost,
        coalesce(metered_hours, 0) as meter_hours,
        coalesce(metered_observed_hours, 0) as meter_observed_hours,
        epoch(months.next_month - months.month) / 3600 as month_hours,
        coalesce(sum(observed_change) over so_far, 0) * month_hours - coalesce(observed_offset_hours, 0) as watched_hours,
        coalesce(sum(down_change) over so_far, 0) * month_hours - coalesce(down_offset_hours, 0) as known_hours,
        if(ram.downtime_hours is null, null, if(unknown_count > 0, unknown_count * ram.mean_downtime_hours, 0))
            + coalesce(assumed_planned_hours, 0) as assumed_hours
    from mart.ram as ram
    cross join months
    left join monthly_edges as edge on edge.component is not distinct from ram.component and edge.month = months.month
    left join monthly_jobs as job on job.component is not distinct from ram.component and job.month = months.month
    left join monthly_planned as planned on planned.component is not distinct from ram.component and planned.month = months.month
    left join metered on metered.component is not distinct from ram.component and metered.month = months.month
    where ram.scope <> 'asset'
    window so_far as (partition by ram.scope, ram.component order by months.month)
),

times as (
    select
        scope,
        component,
        month,
        is_whole_month,
        failures,
        repair_count,
        repair_total,
        cost,
        greatest(watched_hours - known_hours, 0) as uptime_hours,
        case when watched_hours > 0 then least(meter_observed_hours / watched_hours, 1) else 0 end as metered_share,
        meter_hours + (1 - metered_share) * uptime_hours * hours_per_day / 24 as operating_hours,
        greatest(known_hours, 0) + assumed_hours as downtime_hours
    from monthly
    qualify sum(watched_hours) over (partition by scope, component) > 0
),

rolling as (
    select
        scope,
        component,
        month,
        sum(failures) over twelve as failures_12m,
        sum(operating_hours) over twelve / nullif(failures_12m, 0) as mtbf_12m_hours,
        sum(repair_total) over twelve / nullif(sum(repair_count) over twelve, 0) as mttr_12m_hours,
        sum(uptime_hours) over twelve / nullif(sum(uptime_hours + downtime_hours) over twelve, 0) as operational_availability_12m
    from times
    window twelve as (partition by scope, component order by month rows 11 preceding)
    qualify count(*) over twelve = 12
)

select
    times.scope,
    times.component,
    times.month,
    is_whole_month,
    failures,
    operating_hours,
    downtime_hours,
    cost,
    operating_hours / nullif(failures, 0) as mtbf_hours,
    repair_total / nullif(repair_count, 0) as mttr_hours,
    uptime_hours / nullif(uptime_hours + downtime_hours, 0) as operational_availability,
    failures_12m,
    mtbf_12m_hours,
    mttr_12m_hours,
    operational_availability_12m
from times
left join rolling on rolling.component is not distinct from times.component and rolling.month = times.month
order by times.scope desc, times.component, times.month
