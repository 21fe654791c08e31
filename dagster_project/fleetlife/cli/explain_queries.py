"""The queries of `fleetlife explain`. Their parameters are $what, $component, $job and $ids."""

PLACE = "source_file, source_sheet, source_row"
ROWS_BEHIND = f"""
-- Where the log does not say which part failed, a job ends several possible lives.
with lives as (
    select intervention_id, clock, weighted_avg(duration, weight) as duration, bool_or(start_known) as start_known
    from core.lifetimes where component = $component group by all
),
ended as (
    select intervention_id, string_agg(format('{{:.0f}} {{}}', duration, clock), ', ' order by clock) as life,
        bool_and(start_known) as start_known
    from lives group by all
)
select {PLACE}, intervention_id, asset_id, failed_at, kind, life,
    case
        when kind <> 'corrective' and life is null then 'renews nothing'
        when is_repeat then 'in MTBF; a repeat, so it ends no life'
        when position_unknown then 'in MTBF; no position, so it ends no life'
        when life is null then 'ends no life within the observation'
        when not start_known then 'start unknown, so not in the fit'
        when kind = 'corrective' then 'a failure in the fit'
        else 'a suspension in the fit'
    end as counts_as
from core.interventions left join ended using (intervention_id)
where component = $component
union all by name
select {PLACE}, format('{{:g}} {{}}', duration, clock) as life,
    format('{{:g}} x {{}} in the fit', coalesce(weight, 1), if(failed, 'failure', 'suspension')) as counts_as
from core.life_tables where component = $component
union all by name
select {PLACE}, 'programme: ' || coalesce(task, 'no task') as counts_as
from core.programme where component = $component
order by source_file, source_sheet, source_row
"""

COMPONENTS = """
select component from mart.life_laws
union select component from core.interventions
union select component from core.programme
"""

JOBS_WITH_ID = "select intervention_id from core.interventions where intervention_id::varchar = $what"
JOBS_OF_ORDER = "select intervention_id from core.interventions where lower(work_order) = lower($what)"
JOBS = "from core.interventions where intervention_id in (select unnest($ids))"
LAST_SETTINGS = "select settings from audit.refreshes order by refresh_id desc limit 1"

RAM = """
select failures, operating_hours, mtbf_hours, mttr_hours, downtime_hours, operational_availability
from mart.ram where scope = 'component' and component = $component
"""

_FITS = "from mart.weibull_fits where scope = 'component' and method = 'mle' and component = $component"
FITS = f"select clock, status, failures, suspensions, shape, shape_lower, shape_upper, scale, b10, b10_lower {_FITS}"
CAVEATS = f"select 'On the ' || clock || ' clock: ' || caveats {_FITS} and caveats is not null"

# A pattern, because a warehouse of an earlier release has no `source`.
LAW = """
select columns('^(clock|basis|source|failures|shape.*|scale)$')
from mart.life_laws where component = $component and basis is not null
"""

# The reason repeats the caveats, which are listed with the assumptions.
INTERVALS = """
select concat_ws(' ', *columns('^(task|description|code)$')) || ': '
    || replace(reason, coalesce(' ' || laws.caveats, ''), '')
from mart.maintenance_intervals left join mart.life_laws as laws using (component)
where component = $component
"""

STAND_INS = """
with counts as (
    select count(*) as jobs, jobs - count(downtime_hours) as downtime, jobs - count(repair_hours) as "repair time"
    from core.interventions where kind = 'corrective' and component = $component
)
select format('{} of its {} corrective jobs have no {}, so the mean of the others stands in.', missing, jobs, what)
from counts unpivot (missing for what in (downtime, "repair time"))
where missing between 1 and jobs - 1
"""

HAS_INFERENCES = "select count(*) > 0 from duckdb_tables() where table_name = 'life_checks'"

INFERENCES = """
select format('{} {} jobs {} the part as good as new ({}).', count(*), kind, if(renews, 'leave', 'do not leave'),
    if(renewal_basis = 'assumed', 'assumed, as nothing says what they did', 'by their ' || renewal_basis))
from core.interventions where component = $component group by kind, renews, renewal_basis
union all
select format('{} assets are inferred to have left service, by their {}.', count(distinct asset_id), to_basis)
from core.series join core.assets using (asset_id)
where component = $component and to_basis in ('silence', 'meter') group by to_basis
union all
select format('{} assets are inferred to have come late, by their {}.', count(distinct asset_id), from_basis)
from core.series join core.assets using (asset_id)
where component = $component and from_basis in ('silence', 'meter') group by from_basis
union all
select format('{} assets are inferred not to carry it, by {}.', count(*), basis)
from core.absent_parts where component = $component group by basis
union all
select format('{} of its lives began before the log. {}', assumed_lives, case original_part
    when 'kept' then 'They count from the commissioning of their asset, and the test of that raised no doubt.'
    when 'untested' then 'They count from the commissioning of their asset, and too few other lives can test that.'
    else 'By the other lives, these were probably not the original parts, so their age is unknown.' end)
from core.life_checks where component = $component and original_part is not null
union all
select 'Its failures are taken to have arisen at some time since the last inspection.'
from core.life_checks where component = $component and found = 'at_inspection'
union all
select format('Each asset has {} of these parts, and the log does not say which one failed.', max(quantity))
from core.series where component = $component having max(quantity) > 1
order by all
"""

LIVES = """
select clock, coalesce(ended_by, 'life table') as ended_by, start_known, sum(weight) as lives,
    count(distinct asset_id) as assets, min(duration) as shortest, max(duration) as longest
from core.lifetimes where component = $component
group by all order by all
"""

ASSET_SHEETS = """
select source_file, source_sheet, kind, rows_loaded from audit.sources where regexp_matches(kind, 'fleet|readings')
"""

FLAGGED = f"""
select {PLACE}, flag, reason
from audit.flagged_rows semi join (from core.interventions where component = $component) using ({PLACE})
"""

REJECTED = f"""
select {PLACE}, reason from audit.rejected_rows join raw.rows using ({PLACE})
where list_contains([lower(trim(cell)) for cell in cells], lower($component))
"""

_JOB = "(from core.interventions where intervention_id = $job)"
JOB = f"select * exclude ({PLACE}, failed_time), {PLACE} from {_JOB}"
JOB_REMARKS = f"select flag || ': ' || reason from audit.flagged_rows semi join {_JOB} using ({PLACE})"

JOB_CELLS = f"""
with own as (
    select header_row as heads, cells, source_file, source_sheet
    from {_JOB} join raw.rows using ({PLACE}) join audit.source_columns using (source_file, source_sheet)
    where coalesce(header_row, 0) < source_row
    order by header_row desc limit 1
)
select column_letter as "column", column_name as header,
    cells[list_reduce([ascii(c) - 64 for c in split(column_letter, '')], lambda a, b: a * 26 + b)] as cell,
    coalesce(field, '(not used)') as read_as, unit
from own join audit.source_columns using (source_file, source_sheet)
where header_row is not distinct from heads
order by length(column_letter), column_letter
"""

_LIFE = "clock, started_at, ended_at, entry, duration, ended_by, start_known, distance_assumed"
LIFE_ENDED = f"select {_LIFE} from core.lifetimes where intervention_id = $job"
LIFE_STARTED = f"""
with job as (select asset_id, component, series_position as position, back_at from {_JOB} where kind <> 'inspection')
select {_LIFE}
from core.lifetimes semi join job
    on (job.asset_id, job.component, job.back_at) = (lifetimes.asset_id, lifetimes.component, started_at)
    and job.position is not distinct from lifetimes.position
"""
