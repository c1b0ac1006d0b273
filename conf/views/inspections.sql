-- The checklist of each open alarm and notice, cheapest first. It is general advice: the maker's manual comes first.
-- key: case_id, step
-- chosen_by: The first of these that the catalogue has for its component: confirmed (by an engineer), diagnosis or pattern.
WITH offered AS (
  SELECT
    c.case_id, c.farm_id, c.turbine_id, c.kind, c.component, f.fault, f.title, f.step, f.instruction,
    CASE f.fault WHEN c.confirmed_class THEN 1 WHEN c.fault_class THEN 2 ELSE 3 END AS choice
  FROM cases c
  INNER JOIN fault_catalogue f
    ON (f.fault = c.confirmed_class OR f.fault = c.fault_class OR f.fault = c.pattern)
    AND (f.component IS NULL OR f.component = c.component OR f.fault = c.pattern)
  WHERE c.cleared_at IS NULL
),
chosen AS (
  SELECT *, min(choice) OVER (PARTITION BY case_id) AS best FROM offered
)
SELECT
  case_id, farm_id, turbine_id, kind, component, fault, title,
  CASE choice WHEN 1 THEN 'confirmed' WHEN 2 THEN 'diagnosis' ELSE 'pattern' END AS chosen_by, step, instruction
FROM chosen
WHERE choice = best
