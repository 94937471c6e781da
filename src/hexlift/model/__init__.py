"""Grid, mesh, the fitted model, prediction, and its file format."""
