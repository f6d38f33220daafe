CREATE VIEW index_series AS
SELECT
    zone, index_name, title, reference_date, eur_mwh, eur_kg,
    eur_kg * $kw_per_mw / $higher_heating_value_kwh_kg AS eur_mwh_hhv,
    full_load_hours, basis, flags, revision, index_values.renewable, publication_date,
    lag(reference_date) OVER earlier AS previous_date,
    lag(eur_mwh) OVER earlier AS previous_eur_mwh,
    lag(basis) OVER earlier AS previous_basis,
    lead(reference_date) OVER earlier IS NULL AS is_latest,
    renewable_rule, renewable_until, cap_hours, within_cap, co2_kg_kg
FROM index_values
JOIN indices USING (index_name)
LEFT JOIN renewable_status USING (zone, index_name, reference_date, revision)
WINDOW earlier AS (PARTITION BY zone, index_name ORDER BY reference_date);

COMMENT ON VIEW index_series IS 'Each current value in every unit, beside the value before it. Start here for a dashboard.';
COMMENT ON COLUMN index_series.title IS 'The name for people.';
COMMENT ON COLUMN index_series.eur_mwh_hhv IS 'Cost per MWh of hydrogen, at the higher heating value.';
COMMENT ON COLUMN index_series.previous_date IS 'The reference date of the value before, however long ago; null for the first.';
COMMENT ON COLUMN index_series.previous_eur_mwh IS 'That value, at the lower heating value.';
COMMENT ON COLUMN index_series.previous_basis IS 'The basis of that value.';
COMMENT ON COLUMN index_series.is_latest IS 'This is the newest value of its index.';
