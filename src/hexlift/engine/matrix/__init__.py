"""Any matrix as blocks of rows, and the passes that read it."""
