#' Check a claim of your own
#'
#' Says whether the data supports one claim about your labels, and whether the plot shows it.
#'
#' @param result What [hexlift::compare()] returned.
#' @param kind `"distinct"`: A and B are two groups. `"nearer"`: A is more like B than like C. `"wider"`: A is more
#'   varied than B. `"path"`: cells run from each label to the next. `"order"`: each label is nearer to the next than
#'   to the one beyond it.
#' @param ... The labels, in the order of the claim. For `"path"` and `"order"`, the name of one column of pseudotime
#'   or of sampling times will do instead.
#' @param layout The name of a layout. The default is the best.
#' @param by The column of the labels. The default is that of the cell types, which is usually the colour.
#'
#' @return A list of the class `hexlift_claim`, which prints as its `sentence`. Its `verdict` is `"supported"`,
#'   `"contradicted"` or `"undecided"`, and `shown` says whether the plot shows the claim, be it true or not.
#'   `in_data`, `in_plot` and `interval` are the numbers behind those.
#'
#' @examples
#' \dontrun{
#' hexlift::check(result, "wider", "Microglia", "CD4 T")
#' hexlift::check(result, "distinct", 3, 7, by = "seurat_clusters")
#' }
#' @export
check <- function(result, kind, ..., layout = NULL, by = NULL) {
  labels <- list(...)
  # A misspelt option would otherwise be taken for a label.
  if (any(nzchar(names(labels)))) {
    refuse("There is no option ", names(labels)[nzchar(names(labels))][1], ". The options are layout and by.")
  }
  claim <- ask_result(result, "check", list(kind = kind, labels = labels, options = list(layout = layout, by = by)))
  claim$labels <- as.character(claim$labels)
  claim$interval <- as.vector(claim$interval)
  structure(claim, class = "hexlift_claim")
}

#' @export
print.hexlift_claim <- function(x, ...) {
  write_wrapped(x$sentence)
  invisible(x)
}

#' Write a caption and a methods paragraph
#'
#' The caption is for the figure that `plot()` draws, and claims only what is safe.
#'
#' @inheritParams check
#' @param claims Claims to state with their verdicts: one that [check()] returned, a vector such as
#'   `c("wider", "Microglia", "CD4 T")`, or a list of those.
#' @param color What your own figure is coloured by, if that is not the result's colour.
#' @param paths Whether to explain the lines that `plot(result, paths = TRUE)` draws.
#'
#' @return One string.
#'
#' @examples
#' \dontrun{
#' hexlift::caption(result, claims = c("wider", "Microglia", "CD4 T"))
#' hexlift::methods_text(result)
#' }
#' @export
caption <- function(result, layout = NULL, claims = NULL, color = NULL, paths = FALSE) {
  ask_result(result, "caption", list(claims = claims, options = list(layout = layout, color = color, paths = paths)))
}

#' @rdname caption
#' @export
methods_text <- function(result, layout = NULL) {
  ask_result(result, "methods", list(layout = layout))
}

#' Write the interactive report
#'
#' The report is one HTML file that works offline. It holds the drawn cells' data, so share it as you would the data.
#'
#' @inheritParams check
#' @param file The name of the file. One that is not an HTML page is never replaced.
#' @param ... Options, by name: `color`, `title`, `genes` (further genes to hold), `include` (further columns of the
#'   metadata, or `"all"`) and `max_points`.
#'
#' @return `file`, invisibly.
#'
#' @examples
#' \dontrun{
#' browseURL(hexlift::report(result, "report.html", genes = c("CD3E", "MS4A1")))
#' }
#' @export
report <- function(result, file, ...) {
  ask_result(result, "report", list(file = expanded(file), options = list(...)))
  invisible(file)
}

#' Draw the figure for a paper
#'
#' Draws a layout with the numbers and the islands' letters that its [caption()] mentions.
#'
#' @inheritParams check
#' @param x What [hexlift::compare()] returned.
#' @param file A file to write instead of drawing on R's device. In `.pdf` and `.svg` the text stays editable, and
#'   `.png`, `.tiff` and `.jpg` work too.
#' @param ... Options, by name: `text = TRUE` adds the readings and findings below the plot, `paths = TRUE` joins the
#'   labels that are joined in the data, `columns = 1` makes it 89 mm wide instead of 180 mm, and `dpi` is 300 by default.
#'
#' @return `x`, invisibly.
#'
#' @examples
#' \dontrun{
#' plot(result, text = TRUE)
#' plot(result, "tsne", file = "figure.pdf", columns = 1)
#' }
#' @export
plot.hexlift_result <- function(x, layout = NULL, ..., file = NULL) {
  target <- if (is.null(file)) tempfile(fileext = ".png") else expanded(file)
  ask_result(x, "figure", list(file = target, options = list(layout = layout, ...)))
  if (is.null(file)) {
    on.exit(unlink(target))
    grid::grid.newpage()
    grid::grid.raster(png::readPNG(target, native = TRUE))
  }
  invisible(x)
}

# On Windows, R and Python disagree on where ~ is.
expanded <- function(file) {
  if (is.character(file)) path.expand(file) else file
}
