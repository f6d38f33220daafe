CREATE TEMPORARY VIEW lineage AS
SELECT
    *,
    lag(import_numbers) OVER in_time AS previous_import_numbers,
    lead(recorded_at) OVER in_time IS NULL AS is_last
FROM (
    SELECT zone, index_name, reference_date, revision, recorded_at, import_numbers FROM lake_index_revisions
    UNION ALL
    SELECT zone, index_name, reference_date, revision, recorded_at, import_numbers FROM lake_index_lineage
)
WINDOW in_time AS (PARTITION BY index_name, reference_date, revision ORDER BY recorded_at);

CREATE TABLE index_inputs AS
SELECT zone, index_name, reference_date, revision, unnest(import_numbers) AS import_number
FROM lineage
WHERE is_last
ORDER BY ALL;

COMMENT ON TABLE index_inputs IS 'Lineage: the imports behind each revision. Where another file took over with the same result, it is that one.';

CREATE TABLE lineage_changes AS
SELECT zone, index_name, reference_date, revision, recorded_at, previous_import_numbers, import_numbers
FROM lineage
WHERE previous_import_numbers != import_numbers
ORDER BY ALL;

DROP VIEW lineage;

COMMENT ON TABLE lineage_changes IS 'Each time that other imports took over behind a revision, whose value stayed the same.';
COMMENT ON COLUMN lineage_changes.recorded_at IS 'When they took over.';
COMMENT ON COLUMN lineage_changes.previous_import_numbers IS 'The imports until then.';
COMMENT ON COLUMN lineage_changes.import_numbers IS 'The imports from then on.';
