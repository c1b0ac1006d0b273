-- Every alarm and notice, open or cleared, as its farm's latest complete night left it, with diagnosis and answers.
-- key: case_id
-- days_open: Days from its raising to its clearing, or to the latest night.
-- fault_class: The classifier's diagnosis: a class, `false_alarm` or `unknown`. Null if there is none yet.
-- verdict: acknowledged, false or confirmed, as it stands in `case_answers`.
-- confirmed_class: The fault that an engineer named in confirming it.
-- feedback_at: When that verdict was recorded, by the clock.
-- as_of: The farm's latest complete night.
-- state: The first that holds of cleared, false, repaired, snoozed, woken (and nothing done since), in_hand and unanswered.
-- woke: Why its snooze has ended: `date`, or `worse` if it became critical or its deviation grew by half.
-- is_overdue: Whether it is open past `due_on`, by the clock, and neither repaired nor marked false.
WITH diagnosed AS (
  SELECT d.*, row_number() OVER (PARTITION BY d.alarm_id ORDER BY d.as_of DESC) AS place
  FROM diagnosis_history d
  INNER JOIN farms f ON f.farm_id = d.farm_id AND d.as_of <= f.as_of
),
latest AS (
  SELECT c.*, f.as_of AS night, row_number() OVER (PARTITION BY c.case_id ORDER BY c.as_of DESC) AS place
  FROM case_history c
  INNER JOIN farms f
    ON f.farm_id = c.farm_id AND (c.as_of = f.as_of OR (c.as_of < f.as_of AND c.cleared_at IS NOT NULL))
),
answered AS (
  SELECT
    c.*, s.verdict, s.confirmed_class, s.remark, s.author, s.feedback_at, s.remark_by, s.assignee, s.due_on,
    s.work_order, s.snoozed_until, s.snoozed_at, s.repaired_on, s.last_action, s.last_action_at,
    CASE
      WHEN c.severity <> snoozed.severity OR (abs(c.deviation) >= 1.5 * abs(snoozed.deviation) AND snoozed.deviation <> 0)
        THEN 'worse'
      WHEN s.snoozed_until <= CAST(c.night AS DATE) THEN 'date'
    END AS woke
  FROM latest c
  LEFT JOIN case_answers s ON s.case_id = c.case_id
  LEFT JOIN case_history snoozed ON snoozed.case_id = c.case_id AND snoozed.as_of = s.snoozed_from - INTERVAL 24 HOURS
  WHERE c.place = 1
)
SELECT
  c.case_id, c.farm_id, c.turbine_id, c.kind, c.component, c.signal, c.severity, c.raised_at, c.cleared_at,
  c.clear_reason, CAST(timestampdiff(DAY, c.raised_at, c.as_of) AS INT) AS days_open,
  c.deviation, c.detectors, c.evidence,
  d.fault_class, d.confidence, d.drivers, d.reason AS diagnosis_reason,
  c.verdict, c.confirmed_class, c.remark, c.author, c.feedback_at, c.night AS as_of,
  c.test, c.growth, c.trip_at, c.began_at, c.lost_mwh, c.lost_value, c.silent_since, c.currency,
  c.pattern, c.earlier_alarm_id, c.repaired_at, c.value_at_stake, c.failure_cost, c.repair_cost, c.extra_stop_days,
  c.extra_stop_mwh, c.extra_stop_value, c.running_loss_mwh, c.running_loss_value, c.value_eur, c.value_basis,
  CASE
    WHEN c.cleared_at IS NOT NULL THEN 'cleared'
    WHEN c.verdict = 'false' THEN 'false'
    WHEN c.repaired_on IS NOT NULL THEN 'repaired'
    WHEN c.snoozed_until IS NOT NULL AND c.woke IS NULL THEN 'snoozed'
    WHEN c.last_action = 'snooze' THEN 'woken'
    WHEN c.last_action IS NOT NULL THEN 'in_hand'
    ELSE 'unanswered'
  END AS state,
  c.remark_by, c.assignee, c.due_on, c.work_order, c.snoozed_until, c.snoozed_at, c.woke, c.repaired_on, c.last_action_at,
  coalesce(
    c.due_on < current_date() AND c.cleared_at IS NULL AND c.repaired_on IS NULL AND NOT (c.verdict <=> 'false'), false
  ) AS is_overdue
FROM answered c
LEFT JOIN diagnosed d ON d.alarm_id = c.case_id AND d.place = 1
