"""Several homes side by side: one DuckDB file with their results, and a page that ranks their zones."""
