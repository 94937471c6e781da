#' Check layouts against the data that they were made from
#'
#' Says what may be read from each t-SNE, UMAP or other layout, finds where it misleads, and ranks the layouts.
#' The reduction, dimensions and distance behind each layout are taken from Seurat's log, or else worked out.
#'
#' @param x A Seurat object, a SingleCellExperiment, or a matrix or data frame with a row for each cell.
#' @param layouts The names of some reductions, a matrix of coordinates, or a named list of either. The default is
#'   every layout that `x` holds. Rows are paired by name where both sides have names, and otherwise by position.
#' @param ... Options, by name. Every option of `hexlift.compare` in Python is taken, and these are the usual ones:
#'   * `color`: the column of labels, a gene, or a value for each cell. The default is the active identities.
#'   * `use_rep`, `n_pcs`, `metric`: the reduction that the layouts were made from, how many of its first dimensions,
#'     and the distance. `use_rep = c(umap = "harmony", tsne = "pca")` names one for each layout.
#'   * `batch`, `sample`, `block`: the columns of the study's design, where those that are found are wrong.
#'   * `covariates`: further columns or genes to check the plot for.
#'   * `metadata`: a data frame of labels, for a matrix.
#'   * `methods`: layouts to make and compare too, such as `"tsne"` or `"hexlift"`.
#'   * `seed`: the same input and seed give the same result. [set.seed()] has no effect.
#'
#' @return A list of the class `hexlift_result`. Printing it gives the conclusion and the readings, and `summary()`
#'   every finding. Most entries are data frames with a column `layout`, the best layout first, and have no rows
#'   where nothing was found or tested.
#'   * `readings`: whether islands, mixing, distances, sizes and position are safe to read, with a sentence for each.
#'   * `findings`: the faults, worst first.
#'   * `conditions`: whether the differences between conditions are replicated across samples.
#'   * `table`, `best`: the ranking, and the name of the best layout.
#'   * `cells`: the results for each cell, which [add_results()] puts in your object.
#'   * `islands`, `gaps`, `tears`, `overlaps`, `sizes`, `groups`, `covariates` and others: the evidence. Islands have
#'     the letters that they have in the figure, and whatever is numbered starts from 1.
#'   * `made`: the coordinates of any layouts that `methods` made.
#'   * `notes`, `warnings`, `no_verdict`: what was chosen, what deserves a look, and why a layout was not checked.
#'
#'   All of that is kept by [saveRDS()]. [check()], [caption()], [methods_text()], [report()] and `plot()` need a
#'   result from the current R session.
#'
#' @examples
#' \dontrun{
#' result <- hexlift::compare(object)
#' result
#' result$readings
#'
#' hexlift::compare(object, "umap", color = "cell_type", use_rep = "harmony", n_pcs = 30)
#' hexlift::compare(pca, list(umap = umap, tsne = tsne), color = labels)
#' }
#' @export
compare <- function(x, layouts = NULL, ...) {
  answer <- ask("compare", list(x = x, layouts = layouts, options = with_progress(list(...))))
  names <- row_names(x, answer)
  cells <- as_table(answer$cells)
  rownames(cells) <- names
  entries <- list(
    cells = cells,
    made = lapply(answer$made, `rownames<-`, names),
    best = answer$best,
    no_verdict = vapply(answer$no_verdict, identity, ""),
    notes = as.character(answer$notes),
    warnings = as.character(answer$warnings)
  )
  structure(
    c(lapply(answer$tables, as_table), entries),
    class = "hexlift_result",
    python = answer$python,
    layout_of_column = answer$layout_of_column,
    text = list(brief = answer$brief, verdicts = as_table(answer$verdicts), summary = answer$summary)
  )
}

#' @export
print.hexlift_result <- function(x, ...) {
  text <- attr(x, "text")
  write_wrapped(text$brief[1])
  if (nrow(text$verdicts) > 1) {
    cat("\n")
    print(text$verdicts, row.names = FALSE)
  }
  for (paragraph in text$brief[-1]) {
    cat("\n")
    write_wrapped(paragraph)
  }
  invisible(x)
}

#' @export
summary.hexlift_result <- function(object, ...) {
  structure(attr(object, "text")$summary, class = "hexlift_summary")
}

#' @export
print.hexlift_summary <- function(x, ...) {
  write_wrapped(unclass(x))
  invisible(x)
}

write_wrapped <- function(text) {
  for (line in strsplit(text, "\n", fixed = TRUE)[[1]]) {
    indent <- attr(regexpr("^ *", line), "match.length")
    hanging <- attr(regexpr("^ *(- )?", line), "match.length")
    writeLines(strwrap(line, min(getOption("width"), 110), indent = indent, exdent = hanging))
  }
}

check_result <- function(result) {
  if (!inherits(result, "hexlift_result")) {
    refuse("`result` must be what hexlift::compare() returns, and is of the class ", class(result)[1], ".")
  }
}

ask_result <- function(result, call, arguments) {
  check_result(result)
  python <- attr(result, "python")
  if (reticulate::py_is_null_xptr(python)) {
    refuse("This result was saved and read again, which keeps only its tables. Run hexlift::compare() again.")
  }
  ask(call, arguments, python)
}
