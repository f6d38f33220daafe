-- Forward costs show only while the Market value of their curve stands.
CREATE TABLE forward_costs AS
SELECT forward.* EXCLUDE (market_fix_eur_mwh)
FROM lake_forward_costs AS forward
JOIN index_values AS value
    ON (value.zone, value.index_name, value.reference_date) = (forward.zone, 'market_fix', cutoff_date)
WHERE abs(market_fix_eur_mwh - value.eur_mwh) < 1e-6 AND forward.eur_mwh IS NOT NULL
ORDER BY forward.zone, cutoff_date, delivery_months, delivery_start;
