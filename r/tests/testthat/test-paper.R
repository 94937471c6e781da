test_that("a claim gives what the command gives, and goes in the caption", {
  printed <- from_command(list(object = seurat()), "--check", "wider:Microglia,CD4 T")$json$claims[[1]]
  claim <- check(seurat_result(), "wider", "Microglia", "CD4 T")
  expect_equal(unclass(claim), lapply(printed, unlist))
  expect_output(print(claim), substr(printed$sentence, 1, 30), fixed = TRUE)

  with_claim <- caption(seurat_result(), claims = claim)
  expect_match(with_claim, "Microglia is more varied than CD4 T")
  expect_equal(caption(seurat_result(), claims = c("wider", "Microglia", "CD4 T")), with_claim)
  expect_equal(caption(seurat_result(), claims = list(claim, claim)), with_claim)
})

test_that("labels may be in any script, a factor, or the numbers of clusters", {
  claim <- check(seurat_result(), "distinct", factor(TYPES[4:3], TYPES))
  expect_equal(claim$labels, TYPES[4:3])
  expect_equal(claim$verdict, "supported")

  object <- seurat()
  object$cluster <- factor(as.integer(object$cell_type) - 1)
  result <- compare(object, "tsne")
  by_number <- check(result, "wider", 0, 1L, by = "cluster")
  expect_equal(by_number$in_data, check(result, "wider", TYPES[1:2])$in_data)
  expect_match(caption(result, claims = by_number), "cluster 0")

  expect_error(check(result, "wider", "Microglia", "CD8"), "no label 'CD8'", class = "hexlift_error")
  expect_error(check(result, "nearer", "Microglia", "CD4 T", lyout = "umap"), "no option lyout")
})

test_that("the report is written, and never over a file of another kind", {
  file <- withr::local_tempfile(pattern = "r\u00e9sultat ", fileext = ".html")
  expect_equal(report(seurat_result(), file, title = "Mice \u03b2", genes = "G1"), file)
  expect_match(readLines(file, encoding = "UTF-8", warn = FALSE), "<title>Mice \u03b2 - hexlift", all = FALSE)

  other <- withr::local_tempfile(fileext = ".rds")
  saveRDS(1, other)
  expect_error(report(seurat_result(), other), "will not be replaced", class = "hexlift_error")
  expect_equal(readRDS(other), 1)
})

test_that("the figure is drawn on R's device, or written at a journal's width", {
  result <- compare(embedding("pca"), embedding("umap"), color = seurat()$condition)
  file <- withr::local_tempfile(fileext = ".png")
  withr::with_png(file, plot(result))
  expect_gt(mean(png::readPNG(file) < 0.9), 0.002)

  plot(result, file = file, columns = 1, dpi = 254)
  expect_equal(ncol(png::readPNG(file)), 890, tolerance = 0.002)
  expect_error(plot(result, file = "figure.doc"), "End its name with .pdf", class = "hexlift_error")
})

test_that("a saved result keeps its tables, and says what it cannot do", {
  read <- unserialize(serialize(seurat_result(), NULL))
  expect_output(print(read), "What may be read")
  expect_equal(add_results(seurat(), read)[[]], add_results(seurat(), seurat_result())[[]])
  expect_error(caption(read), "Run hexlift::compare() again", fixed = TRUE, class = "hexlift_error")
})
