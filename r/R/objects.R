#' Put the results for each cell in your object
#'
#' Adds the columns of `result$cells` to the metadata, under names such as `hexlift_umap_island`. Islands have the
#' letters that they have in the figure. Cells are matched by name, so the object may have been reordered or subsetted.
#'
#' The verdict on each reading goes in `Misc(object, key)$readings`, or `metadata(object)[[key]]$readings`. A second
#' call replaces what the first wrote of the same layouts. A column that hexlift did not write is never replaced.
#'
#' @param object A Seurat object or a SingleCellExperiment.
#' @param result What [hexlift::compare()] returned.
#' @param key The start of the columns' names.
#'
#' @return The object. Cells that were not compared have `NA`.
#'
#' @examples
#' \dontrun{
#' object <- hexlift::add_results(object, result)
#' Seurat::DimPlot(object, group.by = "hexlift_umap_island")
#' }
#' @export
add_results <- function(object, result, key = "hexlift") {
  if (!is_seurat(object) && !is_experiment(object)) {
    refuse("`object` must be a Seurat object or a SingleCellExperiment. For a matrix, use result$cells.")
  }
  check_result(result)
  check_name(key, "key")
  columns <- result$cells[matching_rows(object, result$cells), , drop = FALSE]
  names(columns) <- paste0(key, sub("^hexlift", "", names(columns)))

  earlier <- extras(object)[[key]]
  if (!is.null(earlier) && !(is.list(earlier) && identical(names(earlier), c("readings", "columns")))) {
    refuse("The object has an entry ", key, " that hexlift did not write. Give another `key`.")
  }
  table <- cell_data(object)
  taken <- setdiff(intersect(names(columns), names(table)), unlist(earlier$columns))
  if (length(taken)) {
    refuse("The object has a column ", taken[1], " that add_results() did not write. Remove it, or give another `key`.")
  }

  layouts <- result$table$layout
  for (name in intersect(unlist(earlier$columns[layouts]), names(table))) {
    table[[name]] <- NULL
  }
  for (name in names(columns)) {
    table[[name]] <- columns[[name]]
  }
  cell_data(object) <- table

  # Without the sentences, which may name a donor whose column is later removed.
  readings <- result$readings[c("layout", "reading", "verdict", "holds")]
  readings <- rbind(earlier$readings[!earlier$readings$layout %in% layouts, ], readings, make.row.names = FALSE)
  written <- as.list(earlier$columns)
  written[layouts] <- split(names(columns), factor(attr(result, "layout_of_column"), layouts))
  extras(object)[[key]] <- list(readings = readings, columns = written)
  object
}

matching_rows <- function(object, cells) {
  names <- cell_names(object)
  if (is.null(names) || !is.character(attr(cells, "row.names"))) {
    refuse("Results are matched to cells by name. Give each cell a name of its own, and run hexlift::compare() again.")
  }
  rows <- match(names, rownames(cells))
  # Two samples share some barcodes by chance, so one set of cells has to hold the other.
  if (sum(!is.na(rows)) < min(length(names), nrow(cells))) {
    refuse("The object has cells that the result does not, such as ", names[is.na(rows)][1], ".")
  }
  if (anyNA(rows)) {
    caution(sum(is.na(rows)), " of the object's ", length(rows), " cells were not compared, so their results are NA.")
  }
  rows
}

#' Draw hexlift's own layout
#'
#' `draw()` stands in for `RunUMAP()`. It uses the reduction, dimensions and distance that `FindNeighbors()` logged, or
#' else those behind the object's layouts, and says which. `redraw()` starts from one of your layouts and mends its
#' tears and gaps, so that you still recognise it.
#'
#' @inheritParams compare
#' @param layout The name of the reduction to mend, or a matrix of coordinates. It can be left out if there is only one.
#' @param ... Options, by name:
#'   * `use_rep`, `n_pcs`, `metric` and `seed`, as in [hexlift::compare()].
#'   * `neighbors_key`: for `draw()`, the graph to follow where there are several, such as `"FindNeighbors.RNA.pca"`.
#'   * `distance_weight`: over 1 favours long distances, and under 1 neighbours.
#'   * `exaggeration`: over 1 draws tighter clusters.
#' @param name The name of the new reduction. One that hexlift did not draw is never replaced.
#'
#' @return The object with the new reduction, which records what it was made from. For a matrix, a matrix of
#'   coordinates. If `redraw()` cannot improve on the layout, it warns, and returns the object or the layout as it was.
#'
#' @examples
#' \dontrun{
#' object <- hexlift::draw(object)
#' Seurat::DimPlot(object, reduction = "hexlift")
#'
#' object <- hexlift::redraw(object, "umap", name = "mended")
#' }
#' @export
draw <- function(x, ..., name = "hexlift") {
  check_free(x, name)
  with_layout(x, name, ask("draw", list(x = x, options = with_progress(list(...)))))
}

#' @rdname draw
#' @export
redraw <- function(x, layout = NULL, ..., name = "hexlift") {
  check_free(x, name)
  with_layout(x, name, ask("redraw", list(x = x, layout = layout, options = with_progress(list(...)))))
}

check_name <- function(name, option) {
  if (!is.character(name) || length(name) != 1 || !identical(name, make.names(name))) {
    refuse("`", option, "` must be one name of letters, digits, dots and underscores that starts with a letter.")
  }
}

check_free <- function(x, name) {
  check_name(name, "name")
  if (is_seurat(x)) {
    is_taken <- name %in% c(names(x), names(cell_data(x)))
    mark <- if (name %in% names(x@reductions)) x@reductions[[name]]@misc[["hexlift"]]
  } else {
    is_taken <- is_experiment(x) && name %in% SingleCellExperiment::reducedDimNames(x)
    mark <- if (is_taken) attr(SingleCellExperiment::reducedDim(x, name), "hexlift", exact = TRUE)
  }
  if (is_taken && is.null(mark)) {
    refuse("The object already has ", name, ", with no record that hexlift drew it. Remove it, or give another `name`.")
  }
}

with_layout <- function(x, name, drawn) {
  points <- drawn$points
  points[is.nan(points)] <- NA
  key <- paste0(gsub("[^[:alnum:]]", "", name), "_")
  dimnames(points) <- list(row_names(x, drawn), paste0(key, 1:2))
  if (isTRUE(drawn$is_unchanged)) { # It would otherwise be credited to hexlift.
    return(if (is_seurat(x) || is_experiment(x)) x else points)
  }
  message(drawn$said)
  if (is_seurat(x)) {
    source <- drawn$mark$reduction
    assay <- SeuratObject::DefaultAssay(if (is.null(source)) x else x[[source]])
    placed <- points[!is.na(points[, 1]), ] # Seurat leaves out the cells that a reduction lacks.
    x@reductions[[name]] <- NULL
    x[[name]] <- SeuratObject::CreateDimReducObject(
      placed,
      assay = assay, key = key, global = TRUE, misc = list(hexlift = drawn$mark)
    )
    return(x)
  }
  if (is_experiment(x)) {
    SingleCellExperiment::reducedDim(x, name) <- structure(points, hexlift = drawn$mark)
    return(x)
  }
  points
}

is_seurat <- function(x) {
  inherits(x, "Seurat")
}

is_experiment <- function(x) {
  isS4(x) && methods::is(x, "SingleCellExperiment")
}

# In the order in which Python reads the cells. NULL unless they tell the cells apart.
cell_names <- function(x) {
  names <- rownames(cell_data(x))
  if (!anyNA(names) && !anyDuplicated(names)) names
}

row_names <- function(x, answer) {
  if (is_seurat(x) || is_experiment(x)) cell_names(x) else answer$names
}

cell_data <- function(x) {
  if (is_seurat(x)) x@meta.data else SummarizedExperiment::colData(x)
}

`cell_data<-` <- function(x, value) {
  if (is_seurat(x)) x@meta.data <- value else SummarizedExperiment::colData(x) <- value
  x
}

extras <- function(x) {
  if (is_seurat(x)) x@misc else S4Vectors::metadata(x)
}

`extras<-` <- function(x, value) {
  if (is_seurat(x)) x@misc <- value else S4Vectors::metadata(x) <- value
  x
}
