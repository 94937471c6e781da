# Four types in eight mice, made by Seurat's own functions. The levels are not in alphabetical order.
TYPES <- c("Microglia", "CD4 T", "C\u00e9lula \u03b2", "\u661f\u72b6\u7d30\u80de")

once <- function(make) {
  value <- NULL
  function() {
    if (is.null(value)) value <<- make()
    value
  }
}

simulated <- once(function() {
  withr::local_seed(1)
  mouse <- rep(1:8, each = 80)
  is_infected <- mouse > 4
  type <- vapply(is_infected, function(more) sample(4, 1, prob = c(if (more) 4 else 0.7, 1, 1, 1)), 0L)
  means <- exp(matrix(rnorm(400 * 4, sd = 0.6), 400))[, type]
  counts <- Matrix::Matrix(matrix(rpois(length(means), means), 400), sparse = TRUE)
  dimnames(counts) <- list(paste0("G", 1:400), paste0("c\u00e9l", sample(640)))
  meta <- data.frame(
    cell_type = factor(TYPES[type], TYPES),
    sample = paste0("mouse", mouse),
    condition = ifelse(is_infected, "infected", "mock"),
    kept = rep(c(NA, TRUE, FALSE, TRUE), 160),
    row.names = colnames(counts)
  )
  list(counts = counts, meta = meta)
})

seurat <- once(function() {
  withr::local_options(Seurat.warn.umap.uwot = FALSE)
  object <- Seurat::CreateSeuratObject(simulated()$counts, meta.data = simulated()$meta)
  object[["RNA"]] <- split(object[["RNA"]], object$condition)
  object <- Seurat::NormalizeData(object, verbose = FALSE)
  object <- Seurat::ScaleData(object, features = rownames(object), verbose = FALSE)
  object <- Seurat::RunPCA(object, features = rownames(object), npcs = 20, verbose = FALSE)
  object <- Seurat::FindNeighbors(object, dims = c(1:3, 5:8), verbose = FALSE)
  object <- Seurat::RunUMAP(object, dims = 1:10, verbose = FALSE)
  object <- Seurat::RunTSNE(object, dims = 1:10)
  Seurat::Idents(object) <- "cell_type"
  object
})

experiment <- once(function() {
  SingleCellExperiment::SingleCellExperiment(
    list(counts = simulated()$counts, logcounts = log1p(simulated()$counts)),
    colData = simulated()$meta,
    reducedDims = list(PCA = embedding("pca"), TSNE = embedding("tsne"))
  )
})

embedding <- function(name) Seurat::Embeddings(seurat(), name)

seurat_result <- once(function() compare(seurat()))
experiment_result <- once(function() compare(experiment()))

# What `hexlift compare` prints and saves for the same objects in .rds files.
from_command <- function(objects, ...) {
  folder <- withr::local_tempdir()
  files <- file.path(folder, paste0(names(objects), ".rds"))
  Map(saveRDS, objects, files)
  outputs <- file.path(folder, c("result.json", "rows.csv"))
  arguments <- c("-m", "hexlift", "compare", files, "--json", "--quiet", "--save-rows", outputs[2], ...)
  stopifnot(system2(reticulate::py_exe(), shQuote(arguments), stdout = outputs[1]) == 0)
  list(
    json = jsonlite::read_json(outputs[1]),
    rows = utils::read.csv(outputs[2], row.names = 1, fileEncoding = "UTF-8-BOM", na.strings = "")
  )
}
