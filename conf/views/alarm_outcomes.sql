-- What came of each alarm that has cleared: a failure, a repair or nothing.
-- key: alarm_id
-- alarm_id: The alarm.
-- diagnosis: The class that an engineer confirmed, or else the log's, or else the classifier's. Null if none is known.
-- outcome: failed or repaired, if the log says so of its component by 14 days after it cleared. Else false, if it was marked so, or why it cleared.
-- logged_at: When that failure or repair began.
-- days_to_failure: Days from the alarm to the failure; null if none followed.
-- repair_verdict: Whether the work that followed cured it, as in `repairs`.
-- log_remark: The log's own words on that failure or repair.
-- remark: The team's latest words on the alarm.
WITH cleared AS (
  SELECT * FROM cases WHERE kind = 'alarm' AND cleared_at IS NOT NULL
),
logged AS (
  SELECT
    c.case_id, e.kind, e.started_at, e.fault_class, e.remark,
    row_number() OVER (PARTITION BY c.case_id ORDER BY e.kind, e.started_at, e.event_id) AS place
  FROM cleared c
  INNER JOIN events e ON e.farm_id = c.farm_id AND e.component = c.component
  WHERE e.kind IN ('failure', 'repair') AND coalesce(e.turbine_id, c.turbine_id) = c.turbine_id
    AND e.started_at >= c.raised_at - INTERVAL '1' DAY AND e.started_at < c.cleared_at + INTERVAL '14' DAY
    AND e.started_at < c.as_of
),
judged AS (
  SELECT alarm_id, verdict, row_number() OVER (PARTITION BY alarm_id ORDER BY started_at) AS place
  FROM repairs
  WHERE alarm_id IS NOT NULL
)
SELECT
  c.case_id AS alarm_id, c.farm_id, c.turbine_id, c.component, c.signal, c.pattern,
  coalesce(
    c.confirmed_class, l.fault_class, CASE WHEN c.fault_class NOT IN ('unknown', 'false_alarm') THEN c.fault_class END
  ) AS diagnosis,
  c.raised_at, c.cleared_at, c.deviation, c.evidence,
  CASE
    WHEN l.kind = 'failure' THEN 'failed'
    WHEN l.kind = 'repair' THEN 'repaired'
    WHEN c.verdict = 'false' THEN 'false'
    ELSE c.clear_reason
  END AS outcome,
  l.started_at AS logged_at,
  CASE WHEN l.kind = 'failure' THEN greatest(datediff(CAST(l.started_at AS DATE), CAST(c.raised_at AS DATE)), 0) END
    AS days_to_failure,
  j.verdict AS repair_verdict, l.remark AS log_remark, c.remark
FROM cleared c
LEFT JOIN logged l ON l.case_id = c.case_id AND l.place = 1
LEFT JOIN judged j ON j.alarm_id = c.case_id AND j.place = 1
