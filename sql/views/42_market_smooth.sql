-- A value on the smooth shape shows only beside the value it was computed for.
CREATE TABLE market_smooth AS
SELECT smooth.*
FROM lake_market_smooth AS smooth JOIN index_values AS value USING (zone, index_name, reference_date)
WHERE abs(smooth.eur_mwh - value.eur_mwh) < 1e-6 AND smooth_eur_mwh IS NOT NULL
ORDER BY zone, index_name, reference_date;
