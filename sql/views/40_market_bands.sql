-- A band shows only beside the value it was computed for.
CREATE TABLE market_bands AS
SELECT band.*
FROM lake_market_bands AS band JOIN index_values AS value USING (zone, index_name, reference_date)
WHERE abs(band.eur_mwh - value.eur_mwh) < 1e-6
ORDER BY zone, index_name, reference_date;
