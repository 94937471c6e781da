"""The verdict: the ranking of layouts, and what was found, in sentences."""
