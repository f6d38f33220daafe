CREATE VIEW index_history AS
FROM (
    SELECT *, lead(recorded_at) OVER (PARTITION BY zone, index_name, reference_date ORDER BY revision) AS replaced_at
    FROM index_revisions
)
WHERE status = 'published';

COMMENT ON VIEW index_history IS 'Each published revision, with the span in which it stood.';
COMMENT ON COLUMN index_history.replaced_at IS 'When the next revision was appended; null while this one stands.';
