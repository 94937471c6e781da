expect_same_table <- function(table, records) {
  expect_equal(nrow(table), length(records))
  for (name in setdiff(names(records[[1]]), c("island_a", "island_b"))) {
    expected <- unlist(lapply(records, function(each) if (is.null(each[[name]])) NA else each[[name]]))
    expect_equal(is.na(table[[name]]), is.na(unname(expected)), label = name)
    if (!all(is.na(expected))) expect_equal(table[[name]], unname(expected), tolerance = 1e-12, label = name)
  }
}

expect_same_as_command <- function(result, printed) {
  expect_equal(result$best, printed$json$best)
  expect_equal(result$table$layout, vapply(printed$json$layouts, `[[`, "", "name"))
  for (layout in printed$json$layouts) {
    own <- function(table) table[table$layout == layout$name, ]
    expect_equal(own(result$table)$fidelity, layout$fidelity, tolerance = 1e-12)
    expect_equal(own(result$readings)$reading, names(layout$readings))
    for (table in c("readings", "findings", "conditions", "gaps", "sizes")) {
      expect_same_table(own(result[[table]]), layout[[table]])
    }
    expect_equal(own(result$gaps)$island_b, LETTERS[vapply(layout$gaps, `[[`, 0, "island_b") + 1])
    expect_equal(caption(result, layout$name), layout$caption)
    expect_equal(methods_text(result, layout$name), layout$methods)

    column <- function(table, measure) table[[paste("hexlift", layout$name, measure, sep = "_")]]
    expect_length(column(result$cells, "residual"), 640)
    expect_equal(column(result$cells, "residual"), column(printed$rows, "residual"))
    expect_equal(as.character(column(result$cells, "island")), c(NA, LETTERS)[column(printed$rows, "island") + 2])
    expect_equal(as.character(column(result$cells, "enriched_in")), as.character(column(printed$rows, "enriched_in")))
  }
  expect_equal(rownames(result$cells), rownames(printed$rows))
}

test_that("a Seurat object with split layers gives what the command gives", {
  expect_same_as_command(seurat_result(), from_command(list(object = seurat())))
  expect_match(seurat_result()$notes, "first 10 of 20 columns, which Seurat's RunUMAP", all = FALSE)
})

test_that("a SingleCellExperiment gives what the command gives", {
  expect_same_as_command(experiment_result(), from_command(list(object = experiment())))
})

test_that("genes and options give what the command gives", {
  result <- compare(seurat(), covariates = c("G1", "G2"), n_pcs = 6, metric = "cosine", seed = 3)
  options <- c("--covariates", "G1,G2", "--n-pcs", "6", "--metric", "cosine", "--seed", "3")
  printed <- from_command(list(object = seurat()), options)
  expect_same_as_command(result, printed)
  genes <- result$covariates[result$covariates$layout == result$best & result$covariates$column == "G2", ]
  expected <- Filter(function(each) each$column == "G2", printed$json$layouts[[1]]$covariates)
  expect_same_table(genes, lapply(expected, `[`, c("group", "in_layout", "in_data", "verdict")))
})

test_that("matrices give what the command gives, and are paired by name", {
  printed <- from_command(list(pca = embedding("pca"), tsne = embedding("tsne")))
  result <- compare(embedding("pca"), list(tsne = embedding("tsne")[640:1, ]))
  expect_same_table(result$readings, printed$json$readings)
  expect_equal(result$cells$hexlift_tsne_residual, printed$rows$residual)
  expect_equal(rownames(result$cells), colnames(seurat()))
})

test_that("labels keep their order and their script, and are paired by name", {
  expect_equal(unique(seurat_result()$sizes$group), TYPES)
  labels <- stats::setNames(factor(seurat()$cell_type, rev(TYPES)), colnames(seurat()))
  labels[1:5] <- NA
  result <- compare(embedding("pca"), embedding("tsne"), color = rev(labels))
  expect_equal(result$sizes$group, rev(TYPES))
  expect_equal(result$sizes$rows, as.vector(table(labels)))
  expect_false(any(result$cells$hexlift_layout_stray_label))

  latin <- ifelse(seurat()$cell_type == "Microglia", iconv("n\u00e9e", "UTF-8", "latin1"), "other")
  expect_setequal(compare(embedding("pca"), embedding("tsne"), color = unname(latin))$sizes$group, c("n\u00e9e", "other"))
})

test_that("labels may be a data frame, and go by position beside R's row numbers", {
  sizes <- function(...) compare(...)$sizes[c("group", "rows", "drawn")]
  expected <- sizes(embedding("pca"), embedding("tsne"), color = seurat()$cell_type)
  expect_equal(sizes(embedding("pca"), embedding("tsne"), color = seurat()[["cell_type"]][640:1, , drop = FALSE]), expected)

  numbered <- data.frame(embedding("pca"), row.names = NULL)
  shuffled <- data.frame(embedding("pca"), row.names = c(321:640, 1:320))
  type <- unname(seurat()$cell_type)
  for (color in list(type, data.frame(type))) {
    expect_equal(sizes(numbered, unname(embedding("tsne")), color = color), expected)
    said <- capture_warnings(found <- sizes(shuffled, unname(embedding("tsne")), color = color))
    expect_equal(found, expected)
    expect_length(said, 2)
    expect_match(said, 'paired by position.*`pair = "id"`')
  }
  result <- compare(embedding("pca"), embedding("tsne"), covariates = seurat()[[c("condition", "kept")]])
  expect_setequal(result$covariates$column, c("condition", "kept"))
})

test_that("a cell that is left out keeps its row, with NA", {
  layout <- unname(embedding("tsne"))
  layout[c(1, 7), ] <- NA
  expect_warning(result <- compare(unname(embedding("pca")), layout), "2 of 640", class = "hexlift_warning")
  expect_equal(which(is.na(result$cells$hexlift_layout_residual)), c(1, 7))
  expect_type(result$cells$hexlift_layout_misplaced, "logical")
  expect_equal(nrow(result$conditions), 0)
  expect_true("p_value" %in% names(result$conditions))
})

test_that("each cell's tear is a row of the tears, from 1", {
  withr::local_seed(1)
  sheet <- matrix(runif(3000), ncol = 2)
  torn <- sheet + cbind(sheet[, 1] > 0.5, 0)
  result <- compare(cbind(sheet, rnorm(1500, sd = 0.01)), torn)
  expect_equal(result$tears$tear, 1)
  expect_setequal(result$cells$hexlift_layout_tear, c(NA, 1))
  expect_equal(!is.na(result$cells$hexlift_layout_tear), result$cells$hexlift_layout_torn)
  expect_setequal(c(result$tears$island_a, result$tears$island_b), c("A", "B"))
})

test_that("layouts are made in other processes, and come back under the cells' names", {
  result <- compare(embedding("pca"), methods = "pca", cache = FALSE)
  expect_equal(rownames(result$made$pca), colnames(seurat()))
  expect_gt(abs(stats::cor(result$made$pca[, 1], embedding("pca")[, 1])), 0.999)
})

test_that("printing gives the conclusion and the readings, in R's spelling", {
  printed <- paste(utils::capture.output(print(seurat_result())), collapse = " ")
  expect_match(printed, "- Islands: safe. The 4 islands are distinct groups", fixed = TRUE)
  expect_match(printed, "layout +rank +fidelity")
  expect_no_match(c(printed, summary(seurat_result()), seurat_result()$notes), "\\(--|hexlift redraw|\\w=")
  expect_output(print(summary(seurat_result())), "Fidelity runs from 0")
})

test_that("a layout whose data is gone has no verdict, and says why", {
  object <- seurat()
  object[["pca"]] <- NULL
  result <- compare(object, "umap")
  expect_equal(unique(result$readings$verdict), "not tested")
  expect_match(result$no_verdict[["umap"]], "which the object no longer holds.*`use_rep`")
  expect_error(plot(result), "no verdict", class = "hexlift_error")
})

test_that("errors are R's, with R's spelling", {
  refused <- function(call, text) expect_error(call, text, fixed = TRUE, class = "hexlift_error")
  pca <- embedding("pca")
  pca[3, 2] <- NA
  refused(compare(pca, embedding("umap")), "`drop_missing = TRUE` leaves them out")
  refused(compare(unname(pca), unname(embedding("umap"))), "row 3, column 2")
  refused(compare(seurat(), n_pcs = 1:3), "not c(1, 2, 3).")
  refused(compare(seurat(), n_pcs = NA), "n_pcs cannot be NA")
  refused(compare(seurat(), colour = "sample"), "There is no option colour. The nearest names are color")
  refused(compare(seurat(), "umap", 10), "Give each option by its name")
  refused(compare(seurat(), standardize = "no"), "standardize must be TRUE or FALSE")
  refused(compare(seurat(), exclude = 1), "exclude takes the names of columns")
  refused(compare(seurat(), "umpa"), "holds pca, umap and tsne")
  refused(compare(list(seurat())), "is of the class list")
  refused(caption(seurat()), "`result` must be what hexlift::compare() returns")
})
