"""The forces of hexlift's own layout."""
