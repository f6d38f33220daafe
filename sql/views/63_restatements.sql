CREATE VIEW restatements AS
SELECT
    zone, index_name, reference_date, revision, status, recorded_at,
    lag(eur_mwh) OVER earlier AS previous_eur_mwh, eur_mwh,
    lag(basis) OVER earlier AS previous_basis, basis,
    change_reason
FROM index_revisions
WINDOW earlier AS (PARTITION BY zone, index_name, reference_date ORDER BY revision)
QUALIFY revision > 1;

COMMENT ON VIEW restatements IS 'Each correction or withdrawal of a published value, beside the revision before it.';
COMMENT ON COLUMN restatements.previous_eur_mwh IS 'The revision before; null if that was a withdrawal.';
COMMENT ON COLUMN restatements.previous_basis IS 'The basis of the revision before.';
