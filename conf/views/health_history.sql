-- Each turbine's state on every day up to its farm's latest complete night, ranked in the whole fleet.
-- key: farm_id, turbine_id, day
-- rank: Place in the whole fleet that day; 1 needs a look most.
SELECT
  h.farm_id, h.turbine_id, h.day, h.status,
  CAST(row_number() OVER (
    PARTITION BY h.day
    ORDER BY
      array_position(array('alarm', 'watch', 'sensor_fault', 'no_data', 'not_monitored', 'idle', 'healthy'), h.status),
      h.severity <> 'critical', coalesce(h.value_eur, h.value_at_stake) DESC NULLS LAST,
      h.risk DESC NULLS LAST, h.farm_id, h.turbine_id
  ) AS INT) AS rank,
  h.severity, h.component, h.open_alarms, h.risk, h.reason, h.coverage, h.unwatched, h.value_at_stake, h.value_eur,
  h.currency
FROM turbine_health h
INNER JOIN farms f ON f.farm_id = h.farm_id AND h.day < CAST(f.as_of AS DATE)
