CREATE TABLE cost_breakdown AS
FROM cost_breakdown_revisions SEMI JOIN index_values USING (zone, index_name, reference_date, revision)
ORDER BY zone, index_name, reference_date, component;

COMMENT ON TABLE cost_breakdown IS 'The components of each current value, which sum to it.';
COMMENT ON COLUMN cost_breakdown.component IS 'capital, power, grid_fees, upkeep, water, a part of the park, gas, allowances or co2_storage.';
