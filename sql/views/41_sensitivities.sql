-- A sensitivity shows only beside the value it was computed for.
CREATE TABLE sensitivities AS
SELECT moved.*
FROM lake_sensitivities AS moved JOIN index_values AS value USING (zone, index_name, reference_date)
WHERE abs(moved.eur_mwh - value.eur_mwh) < 1e-6
ORDER BY zone, index_name, reference_date, parameter, change_share;

COMMENT ON TABLE sensitivities IS 'How each current value moves with one parameter.';
