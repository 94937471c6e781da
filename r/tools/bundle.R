# Copies the Python package into inst/python, so that an installed R package holds the Python of its own version.
# configure runs this on installing from a clone, and bootstrap.R before an archive is built.
local({
  source <- file.path("..", "src", "hexlift")
  target <- file.path("inst", "python")
  # An archive of the R package has its copy already, and no Python beside it.
  if (file.exists(file.path(source, "_version.py"))) {
    code <- list.files(source, recursive = TRUE)
    code <- code[!grepl("__pycache__", code, fixed = TRUE)]
    files <- c("pyproject.toml", "README.md", "LICENSE", file.path("src", "hexlift", code))
    unlink(target, recursive = TRUE)
    for (folder in unique(dirname(file.path(target, files)))) {
      dir.create(folder, recursive = TRUE, showWarnings = FALSE)
    }
    stopifnot(file.copy(file.path("..", files), file.path(target, files)))
  }
  if (!file.exists(file.path(target, "pyproject.toml"))) {
    stop("hexlift's Python code is missing. Install the R package from the folder r of a whole copy of hexlift.")
  }
})
