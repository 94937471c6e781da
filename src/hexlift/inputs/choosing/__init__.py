"""Step 3: which matrix and columns are the data, and which are layouts."""
