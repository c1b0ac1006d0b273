-- Every turbine after its farm's latest complete night, ranked, with the coverage and age of its data.
-- key: farm_id, turbine_id
-- rank: Place in the whole fleet; 1 needs a look most. It goes by status, severity, what is at stake, and then risk.
-- days_without_data: Days since the last one with fresh values: 0 if the feed is alive, null after months.
SELECT
  CAST(row_number() OVER (
    ORDER BY
      array_position(array('alarm', 'watch', 'sensor_fault', 'no_data', 'not_monitored', 'idle', 'healthy'), h.status),
      h.severity <> 'critical', coalesce(h.value_eur, h.value_at_stake) DESC NULLS LAST,
      h.risk DESC NULLS LAST, h.farm_id, h.turbine_id
  ) AS INT) AS rank,
  h.farm_id, h.turbine_id, h.status, h.severity, h.component, h.open_alarms, h.risk, h.reason,
  h.coverage, h.last_data_day, datediff(h.day, h.last_data_day) AS days_without_data, h.day, f.as_of,
  h.watched, h.unwatched, h.caution, h.out_of_reach, h.sensitivity, h.value_at_stake, h.value_eur, h.currency
FROM turbine_health h
INNER JOIN farms f ON f.farm_id = h.farm_id AND h.day = date_sub(CAST(f.as_of AS DATE), 1)
ORDER BY rank
