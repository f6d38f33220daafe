CREATE TABLE scenario_costs AS
SELECT * EXCLUDE (breakdown, lost_inputs)
FROM lake_scenario_costs
ORDER BY scenario, cutoff_date;
