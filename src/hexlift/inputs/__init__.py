"""Files, data frames and AnnData in; checked, aligned rows out."""
