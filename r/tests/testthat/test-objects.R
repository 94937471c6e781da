test_that("each island's cells have the letter that the tables give it", {
  result <- seurat_result()
  object <- add_results(seurat(), result)
  islands <- result$islands[result$islands$layout == "umap", ]
  expect_equal(levels(object$hexlift_umap_island), c("A", "B", "C", "D"))
  expect_equal(islands$name[match(object$hexlift_umap_island, islands$island)], as.character(object$cell_type))
  expect_equal(SeuratObject::Misc(object, "hexlift")$readings$verdict, result$readings$verdict)
  expect_identical(object[[]][names(seurat()[[]])], seurat()[[]])
  expect_true(methods::validObject(object))
})

test_that("results follow their cells in a reordered or subsetted object", {
  cells <- experiment_result()$cells
  some <- add_results(experiment()[, c(600:500, 3)], experiment_result())
  expect_equal(some$hexlift_TSNE_residual, cells$hexlift_TSNE_residual[c(600:500, 3)])
  expect_equal(S4Vectors::metadata(some)$hexlift$readings$verdict, experiment_result()$readings$verdict)

  microglia <- add_results(subset(seurat(), idents = "Microglia"), experiment_result())
  expect_equal(unname(microglia$hexlift_TSNE_residual), cells$hexlift_TSNE_residual[seurat()$cell_type == "Microglia"])
})

test_that("cells that were not compared have NA, and other cells are refused", {
  result <- compare(experiment()[, 400:101])
  expect_warning(whole <- add_results(experiment(), result), "340 of the object's 640", class = "hexlift_warning")
  expect_equal(whole$hexlift_TSNE_residual, c(rep(NA, 100), rev(result$cells$hexlift_TSNE_residual), rep(NA, 240)))
  expect_error(add_results(experiment()[, 1:200], result), "has cells that the result does not")
})

test_that("cells with no names of their own are never matched by position", {
  for (names in list(NULL, rep(c("a", "b"), 320))) {
    object <- experiment()
    colnames(object) <- names
    result <- compare(object)
    expect_equal(result$cells$hexlift_TSNE_residual, experiment_result()$cells$hexlift_TSNE_residual)
    expect_error(add_results(object, result), "a name of its own", class = "hexlift_error")
    colnames(object) <- 1:640
    expect_error(add_results(object, result), "a name of its own", class = "hexlift_error")
  }
})

test_that("a second call replaces only its own layout's results, and never a user's column", {
  object <- add_results(seurat(), seurat_result())
  again <- add_results(object, compare(embedding("pca"), list(umap = embedding("tsne"))))
  expect_equal(again$hexlift_tsne_residual, object$hexlift_tsne_residual)
  expect_false(isTRUE(all.equal(again$hexlift_umap_residual, object$hexlift_umap_residual)))
  expect_equal(setdiff(names(object[[]]), names(again[[]])), paste0("hexlift_umap_", c("stray_label", "enriched_in")))
  expect_equal(SeuratObject::Misc(again, "hexlift")$readings$layout, rep(c("tsne", "umap"), each = 5))

  mine <- seurat()
  mine$hexlift_umap_island <- "mine"
  expect_error(add_results(mine, seurat_result()), "hexlift_umap_island that add_results() did not write", fixed = TRUE)
  expect_s3_class(add_results(mine, seurat_result(), key = "checked")$checked_umap_island, "factor")
  mine@misc$notes <- "mine"
  expect_error(add_results(mine, seurat_result(), key = "notes"), "did not write", class = "hexlift_error")
})

test_that("added results do not change the next comparison", {
  again <- compare(add_results(seurat(), seurat_result()))
  for (table in c("readings", "findings", "conditions", "cells")) {
    expect_equal(again[[table]], seurat_result()[[table]])
  }
})

test_that("draw follows the neighbour graph, and gives a reduction that DimPlot and compare understand", {
  expect_message(object <- draw(seurat(), name = "ours"), "made from 7 columns of the reduction pca")
  points <- Seurat::Embeddings(object, "ours")
  expect_equal(unname(points), unname(suppressMessages(draw(embedding("pca")[, c(1:3, 5:8)]))))
  expect_equal(rownames(points), colnames(object))
  expect_equal(Seurat::DimPlot(object, reduction = "ours")$data[colnames(object), "ours_1"], unname(points[, 1]))

  result <- compare(object, "ours")
  expect_match(result$notes, "which hexlift's layout ours used", all = FALSE)
  expect_match(methods_text(result), "It was made by hexlift too")
  apart <- compare(embedding("pca")[, c(1:3, 5:8)], points, n_pcs = 7, metric = "euclidean")
  expect_equal(result$table$fidelity, apart$table$fidelity)
  expect_equal(from_command(list(object = object), "ours")$json$layouts[[1]]$source$known_from, "record")
})

test_that("with no graph, draw keeps to the data of the layouts, and so keeps an integration", {
  shifted <- embedding("pca") + 30 * outer(seurat()$condition == "mock", 1:20 == 4)
  object <- experiment()
  SingleCellExperiment::reducedDims(object) <- list(PCA = shifted, HARMONY = embedding("pca"), TSNE = embedding("tsne"))
  expect_message(object <- draw(object), "reducedDim HARMONY")
  expect_match(compare(object, "hexlift")$notes, "HARMONY.*which hexlift's layout hexlift used", all = FALSE)
  expect_message(draw(object, use_rep = "PCA", n_pcs = 5), "5 columns of the reducedDim PCA")
})

test_that("draw refuses to guess the data of a layout of weighted neighbours", {
  object <- seurat()
  object[["other"]] <- Seurat::CreateDimReducObject(
    `colnames<-`(embedding("pca")[, 11:20], paste0("other_", 1:10)),
    key = "other_", assay = "RNA"
  )
  withr::local_options(Seurat.warn.umap.uwot = FALSE)
  object@commands <- list()
  object[["tsne"]] <- NULL
  object <- Seurat::FindMultiModalNeighbors(object, list("pca", "other"), list(1:10, 1:10), verbose = FALSE,
    modality.weight.name = c("first", "second")
  )
  object <- Seurat::RunUMAP(object, nn.name = "weighted.nn", verbose = FALSE)
  expect_error(draw(object), "joins several modalities", class = "hexlift_error")
})

test_that("draw replaces its own reduction, and no other", {
  first <- suppressMessages(draw(seurat(), n_pcs = 4))
  expect_no_warning(second <- suppressMessages(draw(first)))
  expect_equal(second[["hexlift"]]@misc$hexlift$dims, c(1:3, 5:8))
  expect_error(draw(seurat(), name = "umap"), "already has umap", class = "hexlift_error")
  expect_error(draw(seurat(), name = "sample"), "already has sample", class = "hexlift_error")
  expect_error(draw(experiment(), name = "TSNE"), "already has TSNE", class = "hexlift_error")
})

test_that("redraw mends a layout, and leaves the object alone where it cannot", {
  object <- seurat()
  object[["umap"]]@cell.embeddings[1:40, ] <- embedding("umap")[40:1, ]
  expect_message(mended <- redraw(object, "umap"), "by cosine distance")
  expect_equal(compare(mended, c("umap", "hexlift"))$best, "hexlift")
  expect_identical(mended[["umap"]], object[["umap"]])

  withr::local_seed(1)
  flat <- matrix(runif(600), ncol = 2)
  object <- SingleCellExperiment::SingleCellExperiment(
    list(counts = matrix(0, 1, 300)),
    reducedDims = list(PCA = cbind(flat, flat) * 2, plot = flat)
  )
  expect_warning(same <- redraw(object, "plot"), "could not improve", class = "hexlift_warning")
  expect_identical(same, object)
})
