CREATE TABLE imports AS
SELECT * EXCLUDE (source_name, allows), source_name, allows
FROM lake_imports LEFT JOIN lake_withdrawals USING (import_number)
ORDER BY import_number;

COMMENT ON COLUMN imports.source_name IS 'What the setting report.cleared_sources calls its source.';
COMMENT ON COLUMN imports.allows IS 'What its terms allow: open, non_commercial, unknown or restricted.';
