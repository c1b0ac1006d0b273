-- What the actions that stand add up to, for each case that has any. The view `cases` has most of it too.
-- key: case_id
-- case_id: The alarm_id or notice_id.
-- verdict: acknowledged, false or confirmed. The latest counts, but acknowledging leaves a confirmation as it is.
-- confirmed_class: The fault that an engineer named in confirming it.
-- author: Who gave that verdict.
-- feedback_at: When that verdict was recorded, by the clock.
-- verdict_from: The first night that takes that verdict into account.
-- remark: The latest words on the case.
-- remark_by: Whose they are.
-- assignee: Who it is assigned to.
-- due_on: The day by which it is to be dealt with.
-- work_order: Its work order in the maintenance system.
-- snoozed_until: The day whose night ends its latest snooze.
-- snoozed_at: When it was snoozed, by the clock.
-- snoozed_from: The first night of that snooze.
-- repaired_on: The day of the latest repair that was recorded on it.
-- last_action: The latest action that stands.
-- last_action_at: When that was, by the clock.
WITH marked AS (
  SELECT
    *,
    step = max(step) OVER (PARTITION BY case_id, action) AS is_latest,
    step = max(CASE WHEN remark IS NOT NULL THEN step END) OVER (PARTITION BY case_id) AS has_last_word,
    max(step) OVER (PARTITION BY case_id) AS last_step,
    max(CASE WHEN action = 'confirm' THEN step END) OVER (PARTITION BY case_id) AS last_confirmation,
    max(CASE WHEN action = 'mark_false' THEN step ELSE 0 END) OVER (PARTITION BY case_id) AS last_denial,
    max(CASE WHEN action IN ('acknowledge', 'mark_false') THEN step END) OVER (PARTITION BY case_id) AS last_other
  FROM case_actions
  WHERE status = 'stands' AND action <> 'undo'
),
chosen AS (
  SELECT *, step = CASE WHEN last_confirmation > last_denial THEN last_confirmation ELSE last_other END AS is_verdict
  FROM marked
)
SELECT
  case_id,
  max(CASE WHEN is_verdict THEN
    CASE action WHEN 'confirm' THEN 'confirmed' WHEN 'mark_false' THEN 'false' ELSE 'acknowledged' END
  END) AS verdict,
  max(CASE WHEN is_verdict THEN value END) AS confirmed_class,
  max(CASE WHEN is_verdict THEN author END) AS author,
  max(CASE WHEN is_verdict THEN recorded_at END) AS feedback_at,
  max(CASE WHEN is_verdict THEN effective_at END) AS verdict_from,
  max(CASE WHEN has_last_word THEN remark END) AS remark,
  max(CASE WHEN has_last_word THEN author END) AS remark_by,
  max(CASE WHEN is_latest AND action = 'assign' THEN value END) AS assignee,
  max(CASE WHEN is_latest AND action = 'due' THEN day END) AS due_on,
  max(CASE WHEN is_latest AND action = 'work_order' THEN value END) AS work_order,
  max(CASE WHEN is_latest AND action = 'snooze' THEN day END) AS snoozed_until,
  max(CASE WHEN is_latest AND action = 'snooze' THEN recorded_at END) AS snoozed_at,
  max(CASE WHEN is_latest AND action = 'snooze' THEN effective_at END) AS snoozed_from,
  max(CASE WHEN action = 'repair' THEN day END) AS repaired_on,
  max(CASE WHEN step = last_step THEN action END) AS last_action,
  max(recorded_at) AS last_action_at
FROM chosen
GROUP BY case_id
