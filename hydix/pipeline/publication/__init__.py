"""From checked results to revisions and the DuckDB file, and what reads them: status, explain, verify."""
