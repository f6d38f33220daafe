CREATE VIEW cheap_hours AS
WITH hourly AS (
    SELECT zone, delivery_date, round(sum(price_eur_mwh * minutes) / 60, 9) AS price_eur_mwh, basis
    FROM day_ahead_prices
    WHERE delivery_date::VARCHAR NOT IN (
        SELECT subject FROM check_findings
        WHERE stage = 'day_ahead_prices' AND blocking AND check_name <> 'complete_days'
    )
    GROUP BY zone, delivery_date, epoch_us(start_utc) // 3600000000, basis
    HAVING sum(minutes) = 60
)
SELECT
    zone, delivery_date,
    count(*)::INTEGER AS priced_hours,
    count(*) FILTER (price_eur_mwh <= cheap_hour_eur_mwh)::INTEGER AS low_price_hours,
    CASE WHEN allowance_eur_t IS NOT NULL THEN count(*) FILTER (
        price_eur_mwh <= cheap_hour_eur_mwh OR price_eur_mwh < cheap_hour_allowance_factor * allowance_eur_t
    )::INTEGER END AS cheap_hours,
    if(delivery_date < hourly_matching_from, 'month', 'hour') AS matching,
    hourly.basis
FROM hourly JOIN renewable_rules USING (zone) LEFT JOIN fuel_prices USING (zone, delivery_date)
GROUP BY zone, delivery_date, allowance_eur_t, hourly_matching_from, hourly.basis;

COMMENT ON VIEW cheap_hours IS 'Each day''s hours that count as matched under a purchase agreement, for their low price (article 6).';
COMMENT ON COLUMN cheap_hours.priced_hours IS 'Hours with a price. Quarter hours are averaged.';
COMMENT ON COLUMN cheap_hours.low_price_hours IS 'Those whose price is at most cheap_hour_eur_mwh.';
COMMENT ON COLUMN cheap_hours.cheap_hours IS 'Those, and the ones below the multiple of the allowance price; null on a day that fuel_prices lacks.';
COMMENT ON COLUMN cheap_hours.matching IS 'month or hour: the span within which any other hour must be matched.';
