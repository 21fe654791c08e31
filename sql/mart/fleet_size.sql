-- How many assets were in service each month, and how many came and left.
-- One row per month.
with in_service as (
    select usage.month, usage.watched_hours, asset.observed_from, asset.observed_to, asset.from_basis, asset.to_basis
    from core.usage as usage
    join core.assets as asset using (asset_id)
    where asset.doubt is null
)

select
    month,
    count_if(watched_hours > 0) as assets,
    sum(watched_hours) / (24 * day(last_day(month))) as mean_assets,
    count_if(from_basis is not null and date_trunc('month', observed_from) = month) as arrivals,
    count_if(to_basis is not null and date_trunc('month', observed_to - interval 1 second) = month) as retirements
from in_service
group by month
order by month
