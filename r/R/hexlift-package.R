#' hexlift: check whether a t-SNE or UMAP plot can be trusted
#'
#' Start with [hexlift::compare()]. Every choice, number and sentence comes from the Python package hexlift, a copy of which is
#' installed with this one.
#'
#' @section Python:
#' The first call has reticulate make an environment for it, which needs the internet. If you have chosen a Python of
#' your own, as with `RETICULATE_PYTHON` or [reticulate::use_virtualenv()], that is used instead. It needs the same
#' version of hexlift, and the error says how to install that.
#'
#' @section Errors and warnings:
#' Input that cannot be used gives an error of the class `hexlift_error`. Input that deserves a look gives a warning of
#' the class `hexlift_warning`.
#'
#' @keywords internal
"_PACKAGE"
