-- For each open alarm, the five cleared alarms of the whole fleet that are most like it, and what came of them.
-- key: alarm_id, rank
-- alarm_id: The open alarm.
-- farm_id: The open alarm's farm.
-- turbine_id: The open alarm's turbine.
-- rank: 1 is the most alike. The same diagnosis counts most, then pattern, signal and turbine type, and then the latest.
-- alike_in: Which of those four they share. The component is always the same.
-- earlier_alarm_id: The cleared alarm. The columns that follow are its own.
-- earlier_farm_id: Its farm.
-- earlier_turbine_id: Its turbine.
WITH pairs AS (
  SELECT
    a.alarm_id AS open_id, a.farm_id AS open_farm_id, a.turbine_id AS open_turbine_id, o.*,
    coalesce(coalesce(a.confirmed_class, a.fault_class) = o.diagnosis, false) AS by_diagnosis,
    coalesce(a.pattern = o.pattern, false) AS by_pattern,
    coalesce(a.signal = o.signal, false) AS by_signal,
    coalesce(ours.turbine_type = theirs.turbine_type AND ours.turbine_type <> '', false) AS by_type
  FROM open_alarms a
  INNER JOIN alarm_outcomes o ON o.component = a.component AND o.outcome NOT IN ('superseded', 'muted')
  LEFT JOIN turbines ours ON ours.farm_id = a.farm_id AND ours.turbine_id = a.turbine_id
  LEFT JOIN turbines theirs ON theirs.farm_id = o.farm_id AND theirs.turbine_id = o.turbine_id
),
ranked AS (
  SELECT
    *,
    CAST(row_number() OVER (
      PARTITION BY open_id
      ORDER BY by_diagnosis DESC, by_pattern DESC, by_signal DESC, by_type DESC, raised_at DESC, alarm_id
    ) AS INT) AS rank
  FROM pairs
  WHERE by_diagnosis OR by_pattern OR by_signal
)
SELECT
  open_id AS alarm_id, open_farm_id AS farm_id, open_turbine_id AS turbine_id, rank,
  substring(
    CASE WHEN by_diagnosis THEN ', diagnosis' ELSE '' END || CASE WHEN by_pattern THEN ', pattern' ELSE '' END
    || CASE WHEN by_signal THEN ', signal' ELSE '' END || CASE WHEN by_type THEN ', turbine type' ELSE '' END,
    3
  ) AS alike_in,
  alarm_id AS earlier_alarm_id, farm_id AS earlier_farm_id, turbine_id AS earlier_turbine_id, diagnosis, raised_at,
  cleared_at, deviation, outcome, days_to_failure, repair_verdict, log_remark, remark
FROM ranked
WHERE rank <= 5
