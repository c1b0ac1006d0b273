-- For each component and day, the test that came nearest to raising an alarm, or passed its limit furthest.
-- key: farm_id, turbine_id, component, day
-- size: The test's statistic. Null for a trip limit or a detector's own rule.
-- threshold: Its limit.
WITH ranked AS (
  SELECT
    e.*,
    row_number() OVER (
      PARTITION BY e.farm_id, e.turbine_id, e.component, e.month, e.day
      ORDER BY e.ratio DESC, e.signal, e.detector, e.measure, e.view
    ) AS place
  FROM evidence e
  INNER JOIN farms f ON f.farm_id = e.farm_id AND e.day < CAST(f.as_of AS DATE)
  WHERE e.has_vote AND e.ratio IS NOT NULL
)
SELECT
  farm_id, turbine_id, component, day, signal, detector, measure, view, test,
  CASE test WHEN 'jump' THEN jump WHEN 'drift' THEN drift WHEN 'creep' THEN creep END AS size,
  CASE test WHEN 'jump' THEN jump_limit WHEN 'drift' THEN drift_limit WHEN 'creep' THEN creep_limit END AS threshold,
  unit, ratio, widening, widened_by, held_back, month
FROM ranked
WHERE place = 1
