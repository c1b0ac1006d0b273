-- Each turbine's energy, availability and losses by month, up to its farm's latest complete night.
-- key: farm_id, turbine_id, month
-- days: Days counted in the month.
-- possible_mwh: What it would have produced with no loss: the sum of `produced_mwh` and the six causes.
-- produced_mwh: What it produced.
-- stop_mwh: Lost to stops.
-- curtailment_mwh: Lost to curtailment.
-- derating_mwh: Lost to derating.
-- icing_mwh: Lost to icing.
-- underperformance_mwh: Lost to under-performance.
-- unknown_mwh: Estimated for the time with no data.
-- lost_mwh: The five known causes together.
-- lost_value: That energy at the days' prices; null if none is set, or the currency changed in the month.
-- time_availability: Share of the hours with data in which it did not stand still in enough wind.
-- energy_availability: One less what stops cost, as a share of what was possible in the hours with data.
-- data_coverage: Share of the hours that have data.
-- currency: Of `lost_value`.
WITH counted AS (
  SELECT e.*, e.stop_mwh + e.curtailment_mwh + e.derating_mwh + e.icing_mwh + e.underperformance_mwh AS lost_mwh
  FROM energy e
  INNER JOIN farms f ON f.farm_id = e.farm_id AND e.day < CAST(f.as_of AS DATE)
)
SELECT
  farm_id, turbine_id, month, CAST(count(*) AS INT) AS days,
  round(sum(possible_mwh), 3) AS possible_mwh, round(sum(produced_mwh), 3) AS produced_mwh,
  round(sum(stop_mwh), 3) AS stop_mwh, round(sum(curtailment_mwh), 3) AS curtailment_mwh,
  round(sum(derating_mwh), 3) AS derating_mwh, round(sum(icing_mwh), 3) AS icing_mwh,
  round(sum(underperformance_mwh), 3) AS underperformance_mwh, round(sum(unknown_mwh), 3) AS unknown_mwh,
  round(sum(lost_mwh), 3) AS lost_mwh,
  CASE WHEN count(DISTINCT currency) < 2 THEN round(sum(lost_mwh * price_per_mwh), 2) END AS lost_value,
  round(1 - sum(stopped_hours) / nullif(sum(24 - unknown_hours), 0), 4) AS time_availability,
  round(1 - sum(stop_mwh) / nullif(sum(greatest(produced_mwh, 0) + lost_mwh), 0), 4) AS energy_availability,
  round(1 - avg(unknown_hours) / 24, 4) AS data_coverage, max(currency) AS currency
FROM counted
GROUP BY farm_id, turbine_id, month
