"""Draw finished results in the browser."""
