CREATE TABLE cost_breakdown_revisions AS
SELECT zone, index_name, reference_date, part.component AS component, part.eur_mwh AS eur_mwh, basis, revision
FROM (SELECT * EXCLUDE (eur_mwh), unnest(breakdown) AS part FROM lake_index_revisions)
ORDER BY zone, index_name, reference_date, revision, component;

COMMENT ON TABLE cost_breakdown_revisions IS 'The components of every revision, which sum to its value.';
COMMENT ON COLUMN cost_breakdown_revisions.component IS 'capital, power, grid_fees, upkeep, water, a part of the park, gas, allowances or co2_storage.';
