"""One file per question about a layout."""
