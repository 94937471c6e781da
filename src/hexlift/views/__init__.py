"""The further record that only the report and the figures need. It is made on demand."""
