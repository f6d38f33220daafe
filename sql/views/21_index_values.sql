CREATE TABLE renewable_history AS
FROM lake_renewable_log
ORDER BY zone, index_name, reference_date, revision, recorded_at;

COMMENT ON TABLE renewable_history IS 'Each renewable status that a revision has had. A change of it is no restatement.';
COMMENT ON COLUMN renewable_history.recorded_at IS 'When this status was first given.';

CREATE TEMPORARY VIEW standing AS
FROM index_revisions
QUALIFY revision = max(revision) OVER (PARTITION BY zone, index_name, reference_date) AND status = 'published';

CREATE TABLE renewable_status AS
SELECT * EXCLUDE (recorded_at)
FROM renewable_history SEMI JOIN standing USING (zone, index_name, reference_date, revision)
QUALIFY recorded_at = max(recorded_at) OVER (PARTITION BY zone, index_name, reference_date)
ORDER BY zone, index_name, reference_date;

COMMENT ON TABLE renewable_status IS 'Why each current value is renewable or not, and its CO2. A reading of the EU''s regulations, and no certificate.';

CREATE TABLE index_values AS
SELECT standing.* REPLACE (coalesce(today.renewable, standing.renewable) AS renewable)
FROM standing LEFT JOIN renewable_status AS today USING (zone, index_name, reference_date)
ORDER BY zone, index_name, reference_date;

DROP VIEW standing;

COMMENT ON TABLE index_values IS 'The latest revision of each index value, with today''s renewable status. A withdrawn value has no row.';
