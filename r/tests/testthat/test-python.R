# Calls `on_fetch` before each piece of a vector is handed to Python.
local_watched_store <- function(on_fetch, frame = parent.frame()) {
  real <- vector_store
  watched <- function() {
    store <- real()
    list(keep = store$keep, fetch = function(number, start, count) {
      on_fetch(number, start, count)
      store$fetch(number, start, count)
    })
  }
  local_mocked_bindings(vector_store = watched, .env = frame)
}

test_that("no assay is copied for a comparison, and only one for a report", {
  object <- seurat()
  before <- serialize(object, NULL)
  expect_lt(length(serialize(outline(object, function(x) 1), NULL)), length(before) / 5)

  fetched <- list()
  local_watched_store(function(number, start, count) fetched[[paste(number, start)]] <<- count)
  result <- compare(object)
  expect_length(fetched, 0)
  report(result, withr::local_tempfile(fileext = ".html"))
  expect_equal(sum(unlist(fetched)), 2 * length(simulated()$counts@x)) # One matrix's values, and their rows.
  expect_identical(serialize(object, NULL), before)
})

test_that("it makes no difference which vectors are left in R", {
  expected <- list(seurat_result(), experiment_result())
  local_mocked_bindings(LARGE = 100)
  found <- list(compare(seurat()), compare(experiment()))
  expect_equal(lapply(found, `[`, TRUE), lapply(expected, `[`, TRUE))
})

test_that("a long vector arrives whole, with its NA", {
  withr::local_seed(1)
  wide <- matrix(rpois(640 * 900, 5), 640)
  wide[640, 900] <- NA
  expect_error(compare(wide, unname(embedding("umap"))), "row 640, column 900", class = "hexlift_error")
})

test_that("a result keeps the genes that it was given, if the object is changed", {
  object <- experiment()
  SummarizedExperiment::assay(object, "logcounts") <- as.matrix(SummarizedExperiment::assay(object, "logcounts"))
  result <- compare(object)
  files <- c(withr::local_tempfile(fileext = ".html"), withr::local_tempfile(fileext = ".html"))
  report(result, files[1])
  object@assays@data@listData$logcounts[] <- 0
  gc()
  report(result, files[2])
  expect_equal(unname(tools::md5sum(files[2])), unname(tools::md5sum(files[1])))
})

test_that("an assay that is only worked out on use costs the genes, and nothing else", {
  object <- experiment()
  SummarizedExperiment::assays(object) <- list(logcounts = log1p(DelayedArray::DelayedArray(simulated()$counts)))
  result <- compare(object)
  expect_equal(result$readings, experiment_result()$readings)
  expect_match(result$notes, "There are no genes", all = FALSE)
})

test_that("an interrupt is R's own, and leaves R usable", {
  skip_on_os("windows")
  expected <- experiment_result()
  withr::local_seed(1)
  many <- matrix(rnorm(2e6), ncol = 10)
  system(sprintf("(sleep 2; kill -INT %d)", Sys.getpid()), wait = FALSE)
  expect_equal(tryCatch(draw(many), interrupt = function(signal) "interrupted"), "interrupted")
  expect_equal(compare(experiment())$table, expected$table)
})

test_that("an interrupt while the genes are handed over leaves the result usable", {
  skip_on_os("windows")
  is_first <- TRUE
  local_watched_store(function(...) {
    if (is_first) {
      is_first <<- FALSE
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(1)
    }
  })
  result <- compare(experiment())
  file <- withr::local_tempfile(fileext = ".html")
  expect_equal(tryCatch(report(result, file), interrupt = function(signal) "interrupted"), "interrupted")
  expect_false(file.exists(file))
  expect_true(file.exists(report(result, file)))
})

test_that("Python is asked for by the folder that was installed, and another version is refused", {
  expect_true(file.exists(file.path(python_source(), "src", "hexlift", "bridge", "calls.py")))
  expect_true(paste0("hexlift@", python_source()) %in% reticulate::py_require()$packages)
  expect_error(check_version("0.4.0", "python3"), "python3, which has 0.4.0.*-m pip install", class = "hexlift_error")
  expect_error(check_version(NULL, "python3"), "which has none", class = "hexlift_error")
})

test_that("a folder that only has a package's name is not taken for it", {
  folder <- withr::local_tempdir()
  dir.create(file.path(folder, "only_a_clone"))
  reticulate::import("site")$addsitedir(folder)
  expect_true(reticulate::py_module_available("only_a_clone"))
  expect_null(version_of("only_a_clone"))
  expect_equal(version_of("hexlift"), as.character(utils::packageVersion("hexlift")))
})

test_that("a library that will not load is named, with what to do", {
  folder <- withr::local_tempdir()
  writeLines('raise ImportError("NumPy is too new.")', file.path(folder, "will_not_load.py"))
  reticulate::import("site")$addsitedir(folder)
  expect_error(import_or_refuse("will_not_load"), "NumPy is too new.*restart R", class = "hexlift_error")
})
