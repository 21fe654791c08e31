-- Where the downtime goes: waiting, repair, or the return to service.
-- One row per scope, group and kind of job. Only jobs that record all three stages are split.
with jobs as (
    select
        job.component,
        job.asset_id,
        if(job.kind = 'corrective', 'unplanned', 'planned') as planning,
        job.downtime_hours,
        job.repair_hours,
        -- A start with no time of day can precede the failure's own time.
        if(job.repair_started_at::date >= job.failed_at::date, greatest(epoch(job.repair_started_at - job.failed_at), 0) / 3600, null)
            as waiting_hours,
        -- Labour hours can exceed the time that passed. Such a job cannot be split.
        waiting_hours + job.repair_hours <= job.downtime_hours + 0.02 as is_split
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    where downtime.level = 'asset' and downtime.is_observed
)

select
    case when grouping(component) = 0 then 'component' when grouping(asset_id) = 0 then 'asset' else 'fleet' end as scope,
    component,
    asset_id,
    planning,
    count(*) as jobs,
    count(*) filter (is_split) as split_jobs,
    avg(downtime_hours) filter (is_split) as mean_downtime_hours,
    avg(waiting_hours) filter (is_split) as mean_waiting_hours,
    avg(repair_hours) filter (is_split) as mean_repair_hours,
    avg(greatest(downtime_hours - waiting_hours - repair_hours, 0)) filter (is_split) as mean_return_hours
from jobs
group by grouping sets ((planning), (planning, component), (planning, asset_id))
having scope <> 'asset' or asset_id is not null
order by scope = 'fleet' desc, scope desc, component, asset_id, planning desc
