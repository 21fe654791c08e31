-- When each asset was out of service, and for how long.
-- One row per outage: a stretch in which an asset was down for one job, or for several that overlap or touch.
with numbered as (
    select
        job.asset_id,
        job.intervention_id,
        job.kind,
        job.failed_at,
        job.back_at,
        job.downtime_hours,
        count_if(downtime.starts_outage) over (partition by job.asset_id order by job.intervention_id) as outage
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    where downtime.level = 'asset' and job.asset_id is not null
)

select
    asset_id,
    min(failed_at) as started_at,
    if(count(numbered.downtime_hours) > 0, max(back_at), null) as ended_at,
    epoch(ended_at - started_at) / 3600 as downtime_hours,
    count(*) as jobs,
    bool_or(kind = 'corrective') as is_unplanned,
    min(intervention_id) as intervention_id
from numbered
group by asset_id, outage
order by asset_id, started_at
