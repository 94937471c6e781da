"""Step 1: bytes to a sheet, a matrix or annotated data."""
