-- The alarms that are open, critical and largest first, with diagnosis and feedback.
-- key: alarm_id
-- alarm_id: The id that `rotorwatch feedback` takes.
SELECT
  case_id AS alarm_id, farm_id, turbine_id, component, signal, severity, raised_at, days_open, deviation,
  detectors, evidence, fault_class, confidence, drivers, verdict, confirmed_class, remark, author, as_of,
  test, growth, trip_at, began_at, lost_mwh, lost_value, silent_since, currency
FROM cases
WHERE kind = 'alarm' AND cleared_at IS NULL
ORDER BY severity <> 'critical', deviation DESC NULLS LAST, raised_at, alarm_id
