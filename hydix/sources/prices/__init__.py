"""Day-ahead prices: their kind's record, and a reader for each layout."""
