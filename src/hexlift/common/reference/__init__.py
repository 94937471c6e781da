"""What each shared option and each table column means, said once for the docstrings and the JSON Schema."""
