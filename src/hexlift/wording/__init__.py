"""From a record to sentences. Nothing is measured or decided here."""
