-- Which components and failure modes cause the most failures, downtime and cost (Pareto ranking).
-- One row per grouping, measure and group: its share of the corrective jobs' count, downtime or cost, largest first.
with totals as (
    select
        case
            when grouping(job.failure_mode) = 1 then 'component'
            when grouping(job.component) = 1 then 'failure_mode'
            else 'component_and_mode'
        end as grouped_by,
        job.component,
        job.failure_mode,
        count(*) as failure_count,
        count(job.downtime_hours) as known_downtimes,
        count(job.cost) as known_costs,
        sum(downtime.unplanned_hours) filter (job.downtime_hours is not null) as downtime_total,
        sum(job.cost) as cost_total
    from core.interventions as job
    join core.job_downtime as downtime using (intervention_id)
    where job.kind = 'corrective' and downtime.level = 'series' and downtime.is_observed
    group by grouping sets ((job.component), (job.failure_mode), (job.component, job.failure_mode))
    having grouped_by = 'component' or exists (from core.interventions where failure_mode is not null)
),

measures as (
    select grouped_by, component, failure_mode, 'failures' as measure, failure_count as total, 0 as unknown_jobs
    from totals
    union all
    select grouped_by, component, failure_mode, 'downtime_hours', downtime_total, failure_count - known_downtimes
    from totals
    union all
    select grouped_by, component, failure_mode, 'cost', cost_total, failure_count - known_costs
    from totals
)

select
    grouped_by,
    measure,
    row_number() over largest_first as rank,
    component,
    failure_mode,
    total,
    total / nullif(sum(total) over whole, 0) as share,
    sum(total) over largest_first / nullif(sum(total) over whole, 0) as cumulative_share,
    unknown_jobs
from measures
where total is not null
window
    whole as (partition by grouped_by, measure),
    largest_first as (partition by grouped_by, measure order by total desc, component, failure_mode)
order by grouped_by, measure, rank
