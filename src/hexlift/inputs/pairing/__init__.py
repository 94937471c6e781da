"""Step 4: rows of the data, the layouts and the labels, paired and checked."""
