CREATE TABLE index_revisions AS
SELECT
    zone, index_name, reference_date, eur_mwh, eur_kg, full_load_hours, basis, flags, revision,
    status, renewable, publication_date, recorded_at, change_eur_mwh, change_reason,
    vintage, method_version, input_hash, parameters_hash, run_id
FROM lake_index_revisions
ORDER BY zone, index_name, reference_date, revision;
