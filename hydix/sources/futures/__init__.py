"""Power futures: their kind's record, and a reader for each layout."""
