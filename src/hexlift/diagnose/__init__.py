"""Judge layouts: measure them, find their faults, and give the verdict."""
