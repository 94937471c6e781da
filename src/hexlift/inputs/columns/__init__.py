"""Step 2: a table, whose columns have roles."""
