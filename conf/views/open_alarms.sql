-- The alarms that are open, the critical first and then by what is at stake, with diagnosis and answers.
-- key: alarm_id
-- alarm_id: The id that `rotorwatch case` takes.
SELECT
  case_id AS alarm_id, farm_id, turbine_id, component, signal, severity, raised_at, days_open, deviation,
  detectors, evidence, fault_class, confidence, drivers, verdict, confirmed_class, remark, author, as_of,
  test, growth, trip_at, began_at, lost_mwh, lost_value, silent_since, currency,
  pattern, earlier_alarm_id, repaired_at, value_at_stake, failure_cost, repair_cost, extra_stop_days,
  extra_stop_mwh, extra_stop_value, running_loss_mwh, running_loss_value, value_eur, value_basis,
  state, remark_by, assignee, due_on, work_order, snoozed_until, woke, repaired_on, is_overdue
FROM cases
WHERE kind = 'alarm' AND cleared_at IS NULL
ORDER BY severity <> 'critical', coalesce(value_eur, value_at_stake) DESC NULLS LAST, raised_at, alarm_id
