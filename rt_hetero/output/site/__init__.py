"""Static pages to explore a run: an index with a table and a map, and a page for each region."""
