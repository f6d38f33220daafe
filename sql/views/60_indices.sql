CREATE TABLE indices AS
FROM lake_series;

COMMENT ON TABLE indices IS 'The indices, as a dimension to join on index_name.';
COMMENT ON COLUMN indices.title IS 'The name for people.';
COMMENT ON COLUMN indices.cost_kind IS 'full includes the investment; operating does not. Do not average the two.';
COMMENT ON COLUMN indices.frequency IS 'daily, monthly or yearly.';
COMMENT ON COLUMN indices.sort_order IS 'The order in which the bulletin shows them.';
