-- The turbines whose health is out of date, rests on too little data, or leaves something unwatched.
-- key: farm_id, turbine_id
-- problem: not_judged (no complete night has it), silent, farm_behind (others have a later night), unwatched (see that column) or patchy (coverage under 0.8).
-- nights_behind: Nights from its farm's latest complete one to the fleet's.
WITH judged AS (
  SELECT
    t.farm_id, t.turbine_id,
    CASE
      WHEN h.status IS NULL THEN 'not_judged'
      WHEN NOT (h.days_without_data <=> 0) THEN 'silent'
      WHEN h.as_of < fleet.newest THEN 'farm_behind'
      WHEN h.unwatched IS NOT NULL THEN 'unwatched'
      WHEN h.coverage < 0.8 THEN 'patchy'
    END AS problem,
    h.last_data_day, h.days_without_data, h.coverage,
    CAST(timestampdiff(DAY, h.as_of, fleet.newest) AS INT) AS nights_behind, h.status, h.as_of, h.unwatched
  FROM turbines t
  LEFT JOIN fleet_health h ON h.farm_id = t.farm_id AND h.turbine_id = t.turbine_id
  CROSS JOIN (SELECT max(as_of) AS newest FROM farms) fleet
)
SELECT * FROM judged
WHERE problem IS NOT NULL
ORDER BY last_data_day NULLS FIRST, coverage, farm_id, turbine_id
