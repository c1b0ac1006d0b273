-- Each component's daily deviation, by the signal that came nearest to an alarm that day.
-- key: farm_id, turbine_id, component, day
-- signal: The component's temperature with the highest ratio that day.
-- week_deviation: The mean of `deviation` over that day and the six before it.
-- is_hot: Whether the day counts towards an alarm.
WITH daily AS (
  SELECT d.*, row_number() OVER (
    PARTITION BY d.farm_id, d.turbine_id, d.component, d.day ORDER BY d.ratio DESC NULLS LAST, d.signal
  ) AS place
  FROM deviations d
  INNER JOIN farms f ON f.farm_id = d.farm_id AND d.day < CAST(f.as_of AS DATE)
  WHERE d.component IS NOT NULL
)
SELECT
  farm_id, turbine_id, component, day, signal, deviation,
  avg(deviation) OVER (
    PARTITION BY farm_id, turbine_id, component ORDER BY day RANGE BETWEEN 6 PRECEDING AND CURRENT ROW
  ) AS week_deviation,
  neighbour_deviation, threshold, ratio, coalesce(ratio > 1, false) AS is_hot
FROM daily
WHERE place = 1
