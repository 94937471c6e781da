"""The finished result as frozen, plain data, and its file format."""
