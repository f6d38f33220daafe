CREATE MACRO index_values_as_of(instant) AS TABLE
SELECT stood.* EXCLUDE (replaced_at) REPLACE (coalesce(status_then.renewable, stood.renewable) AS renewable)
FROM index_history AS stood
LEFT JOIN (
    SELECT zone, index_name, reference_date, revision, arg_max(renewable, recorded_at) AS renewable
    FROM renewable_history
    WHERE recorded_at <= instant::TIMESTAMPTZ
    GROUP BY ALL
) AS status_then USING (zone, index_name, reference_date, revision)
WHERE recorded_at <= instant::TIMESTAMPTZ AND (replaced_at IS NULL OR replaced_at > instant::TIMESTAMPTZ);

COMMENT ON MACRO TABLE index_values_as_of IS 'index_values as it was at an instant.';
