# Finding Python, and calling it.

session <- new.env()

# Vectors of this length stay in R until Python asks for them.
LARGE <- 65536

.onLoad <- function(libname, pkgname) {
  # By its folder and never by its name alone, which on PyPI would be someone else's package.
  reticulate::py_require(paste0("hexlift@", python_source()), python_version = ">=3.11")
}

python_source <- function() {
  system.file("python", package = "hexlift")
}

bridge <- function() {
  if (is.null(session$bridge)) {
    python <- reticulate::py_config()$python
    check_version(version_of("hexlift"), python)
    session$bridge <- import_or_refuse("hexlift.bridge")
  }
  session$bridge
}

# Python takes any folder in the working one for a module, such as a clone of hexlift. That has no version.
version_of <- function(name) {
  module <- if (reticulate::py_module_available(name)) reticulate::import(name)
  if (!is.null(module) && reticulate::py_has_attr(module, "__version__")) module$`__version__`
}

# A Python that was started for something else may have loaded a NumPy that is too new for numba.
import_or_refuse <- function(name) {
  tryCatch(reticulate::import(name), python.builtin.ImportError = function(error) {
    refuse(
      "Python could not load hexlift: ", sub("\n.*", "", conditionMessage(error)), "\n",
      "If Python was already running, restart R, and run library(hexlift) before anything else that uses Python."
    )
  })
}

check_version <- function(found, python) {
  wanted <- as.character(utils::packageVersion("hexlift"))
  if (!identical(found, wanted)) {
    refuse(sprintf(
      paste0(
        "This R package needs hexlift %s in Python, and R is using %s, which has %s. Restart R, and either run ",
        "Sys.setenv(RETICULATE_PYTHON = \"managed\") first, to have Python set up for you, or install it there with:\n",
        "  %s -m pip install %s"
      ),
      wanted, python, if (is.null(found)) "none" else found, shQuote(python), shQuote(python_source())
    ))
  }
}

refuse <- function(...) {
  stop(errorCondition(paste0(...), class = "hexlift_error"))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "hexlift_warning"))
}

# Python's errors and warnings become R's own.
ask <- function(call, arguments, python = NULL) {
  store <- vector_store()
  message <- serialize(outline(arguments, store$keep), NULL)
  answer <- bridge()$answer(call, message, store$fetch, python)
  for (each in answer$warnings) {
    caution(each)
  }
  if (!is.null(answer$error)) {
    refuse(answer$error)
  }
  answer$value
}

# R shares these vectors with the user's object, and keeps them as they are if that is changed.
vector_store <- function() {
  vectors <- list()
  list(
    keep = function(x) {
      vectors[[length(vectors) + 1]] <<- x
      length(vectors)
    },
    fetch = function(number, start, count) {
      piece <- .subset(vectors[[number]], start + seq_len(count))
      attributes(piece) <- NULL
      writeBin(piece, raw(), endian = "little")
    }
  )
}

# The same object with a number in place of each large vector, so that no assay is copied unless it is needed.
outline <- function(x, keep, depth = 30) {
  if (depth == 0) { # A dendrogram may go deeper than R's stack.
    return(x)
  }
  if (typeof(x) %in% c("logical", "integer", "double") && length(unclass(x)) >= LARGE) {
    return(structure(list(keep(x), typeof(x), length(unclass(x)), attributes(x)), class = "hexlift_vector"))
  }
  if (typeof(x) == "list") {
    parts <- lapply(unclass(x), outline, keep, depth - 1)
    attributes(parts) <- attributes(x)
    return(parts)
  }
  if (typeof(x) == "S4") {
    slots <- attributes(x)
    for (name in names(slots)) {
      part <- outline(slots[[name]], keep, depth - 1)
      if (!identical(part, slots[[name]])) {
        attr(x, name) <- part
      }
    }
  }
  x
}

# Python sends each column as numbers. Those of text are positions among its levels.
as_table <- function(columns) {
  list2DF(lapply(columns, function(column) {
    values <- as.vector(column$values)
    values[is.nan(values)] <- NA
    levels <- as.character(column$levels)
    switch(column$kind,
      factor = factor(levels[values], levels),
      character = levels[values],
      as.vector(values, column$kind)
    )
  }))
}

# Progress is for someone who is watching, which Python cannot tell from inside R.
with_progress <- function(options) {
  if ("progress" %in% names(options)) options else c(options, progress = interactive())
}
