-- What each farm's latest complete night changed from the night before.
-- key: farm_id, turbine_id, change, case_id
-- change: Of a case: raised, escalated (to critical), reopened or cleared. Of a turbine: on_watch, unwatched, went_silent or data_returned.
-- kind: alarm, sensor, icing, farm_shift or outlier for a case; `turbine` for a change of status.
-- detail: The evidence, why it cleared, or the reason for the status.
-- case_id: The alarm_id or notice_id; null for a change of status.
WITH changes AS (
  SELECT
    c.farm_id, c.turbine_id,
    CASE
      WHEN c.cleared_at IS NOT NULL THEN 'cleared'
      WHEN c.raised_at = c.as_of THEN 'raised'
      WHEN earlier.case_id IS NULL OR earlier.cleared_at IS NOT NULL THEN 'reopened'
      WHEN c.severity <> earlier.severity THEN 'escalated'
    END AS change,
    c.kind, c.component, c.severity, coalesce(c.clear_reason, c.evidence) AS detail, c.case_id, f.as_of
  FROM case_history c
  INNER JOIN farms f ON f.farm_id = c.farm_id AND c.as_of = f.as_of
  LEFT JOIN case_history earlier ON earlier.case_id = c.case_id AND earlier.as_of = c.as_of - INTERVAL 24 HOURS
  UNION ALL
  SELECT
    h.farm_id, h.turbine_id,
    CASE
      WHEN h.last_data_day = earlier.day THEN 'went_silent'
      WHEN h.last_data_day = h.day AND NOT (earlier.last_data_day <=> earlier.day) THEN 'data_returned'
      WHEN h.unwatched IS NOT NULL AND earlier.unwatched IS NULL THEN 'unwatched'
      WHEN h.status = 'watch' AND earlier.status NOT IN ('alarm', 'watch') THEN 'on_watch'
    END,
    'turbine', h.component, h.severity, if(earlier.unwatched IS NULL, coalesce(h.unwatched, h.reason), h.reason), NULL, f.as_of
  FROM turbine_health h
  INNER JOIN farms f ON f.farm_id = h.farm_id AND h.day = date_sub(CAST(f.as_of AS DATE), 1)
  INNER JOIN turbine_health earlier
    ON earlier.farm_id = h.farm_id AND earlier.turbine_id = h.turbine_id AND earlier.day = date_sub(h.day, 1)
)
SELECT * FROM changes
WHERE change IS NOT NULL
ORDER BY change = 'cleared', kind, severity <> 'critical', farm_id, turbine_id, component
