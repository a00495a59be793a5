"""Files of case counts, read into the table that `estimate_rt` takes."""
