-- Every alarm and notice, open or cleared, as its farm's latest complete night left it, with diagnosis and feedback.
-- key: case_id
-- days_open: Days from its raising to its clearing, or to the latest night.
-- fault_class: The classifier's diagnosis: a class, `false_alarm` or `unknown`. Null if there is none yet.
-- verdict: acknowledged, false or confirmed. The latest counts, but acknowledging undoes neither of the others.
-- confirmed_class: The fault that an engineer named in confirming it.
-- feedback_at: When that verdict was recorded, by the clock.
-- as_of: The farm's latest complete night.
WITH diagnosed AS (
  SELECT d.*, row_number() OVER (PARTITION BY d.alarm_id ORDER BY d.as_of DESC) AS place
  FROM diagnosis_history d
  INNER JOIN farms f ON f.farm_id = d.farm_id AND d.as_of <= f.as_of
),
said AS (
  SELECT *, row_number() OVER (PARTITION BY alarm_id ORDER BY verdict = 'acknowledged', recorded_at DESC) AS place
  FROM alarm_feedback
)
SELECT
  c.case_id, c.farm_id, c.turbine_id, c.kind, c.component, c.signal, c.severity, c.raised_at, c.cleared_at,
  c.clear_reason, CAST(timestampdiff(DAY, c.raised_at, c.as_of) AS INT) AS days_open,
  c.deviation, c.detectors, c.evidence,
  d.fault_class, d.confidence, d.drivers, d.reason AS diagnosis_reason,
  s.verdict, s.fault_class AS confirmed_class, s.remark, s.author, s.recorded_at AS feedback_at, f.as_of,
  c.test, c.growth, c.trip_at, c.began_at, c.lost_mwh, c.lost_value, c.silent_since, c.currency,
  c.pattern, c.earlier_alarm_id, c.repaired_at, c.value_at_stake, c.failure_cost, c.repair_cost, c.extra_stop_days,
  c.extra_stop_mwh, c.extra_stop_value, c.running_loss_mwh, c.running_loss_value, c.value_eur, c.value_basis
FROM case_history c
INNER JOIN farms f ON f.farm_id = c.farm_id AND (c.as_of = f.as_of OR (c.as_of < f.as_of AND c.cleared_at IS NOT NULL))
LEFT JOIN diagnosed d ON d.alarm_id = c.case_id AND d.place = 1
LEFT JOIN said s ON s.alarm_id = c.case_id AND s.place = 1
