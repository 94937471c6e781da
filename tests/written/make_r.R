# Writes the R objects in this folder, with the matrices that they hold as CSV: Rscript make_r.R seurat|bioconductor
set.seed(1)
cells <- 150
genes <- 120
type <- factor(rep(c("T", "B", "Célula"), length.out = cells), c("T", "B", "Célula"))
means <- exp(matrix(rnorm(genes * 3, -1), genes))[, as.integer(type)]
counts <- Matrix::Matrix(matrix(rpois(genes * cells, means), genes), sparse = TRUE)
dimnames(counts) <- list(paste0("G", 1:genes), sprintf("cell%03d", 1:cells))

seurat <- function() {
  library(Seurat)
  meta <- data.frame(type, batch = c("x", "y"), kept = c(NA, TRUE, FALSE), row.names = colnames(counts))
  object <- CreateSeuratObject(counts, meta.data = meta)
  object[["RNA"]] <- split(object[["RNA"]], object$batch)
  object <- NormalizeData(object) |> FindVariableFeatures() |> ScaleData() |> RunPCA(npcs = 12, verbose = FALSE)
  object <- FindNeighbors(object, dims = 1:8) |> FindClusters(verbose = FALSE)
  object <- RunUMAP(object, dims = 1:3)
  object <- RunUMAP(object, dims = c(1, 2, 4:6)) |> RunTSNE(dims = 1:4, perplexity = 20)
  small <- DietSeurat(object, features = paste0("G", 1:30), dimreducs = c("pca", "umap"))
  small[["umap.old"]] <- CreateDimReducObject(unname(Embeddings(small, "umap")) |> `rownames<-`(colnames(small)), key = "old_", assay = "RNA")
  small <- RunPCA(ScaleData(small, features = rownames(small)), features = rownames(small), npcs = 8, verbose = FALSE)
  saveRDS(list(samples = list(again = small), m = diag(3)), "seurat5_again.rds", compress = "xz")
  Idents(object) <- paste("kind", object$type)
  # What users keep beside their results, none of which may be run or get in the way.
  Misc(object, "extras") <- list(
    raw = as.raw(0:255), compiled = compiler::cmpfun(function(x) { if (x > 1) stop("run"); x + 1 }),
    model = lm(nCount_RNA ~ type, object[[]]), home = asNamespace("stats"), pointer = new("externalptr"), z = 1i
  )
  Misc(object, "late") <- new.env()
  delayedAssign("bomb", stop("run"), assign.env = object@misc$late)
  saveRDS(object, "seurat5.rds", compress = "xz")
  for (name in c("pca", "umap", "tsne")) write.csv(Embeddings(object, name), paste0("seurat5_", name, ".csv"))
  write.csv(t(as.matrix(LayerData(JoinLayers(object), "data")[1:3, ])), "seurat5_genes.csv")
}

bioconductor <- function() {
  suppressMessages(library(SingleCellExperiment))
  logged <- log1p(counts)
  pca <- prcomp(t(as.matrix(logged)), rank. = 6)$x
  sce <- SingleCellExperiment(
    list(counts = counts, logcounts = as(logged, "TsparseMatrix")),
    colData = DataFrame(label = type, donor = Rle(c("a", "b"), c(100, 50)), nested = I(DataFrame(u = 1:cells))),
    reducedDims = list(PCA = pca, UMAP = data.frame(pca[, 1:2] + sin(pca[, 2:1])))
  )
  rowData(sce)$Symbol <- rownames(sce)
  rownames(sce) <- sprintf("ENSG%011d", 1:genes)
  layout <- as.matrix(reducedDim(sce, "UMAP"))
  save(sce, pca, layout, file = "sce.RData", compress = "bzip2")
  few <- sce[1:5, 1:30]
  colnames(few) <- rev(colnames(few))
  frame <- data.frame(round(pca[1:30, 1:3], 4), type = type[1:30], note = iconv("é \n\\", "UTF-8", "latin1"), n = c(1:29, NA))
  save(few, frame, file = "ascii_version2.rda", ascii = TRUE, version = 2, compress = TRUE)
  write.csv(cbind(pca, layout, G1 = logged[1, ]), "sce.csv")
}

get(commandArgs(TRUE)[1])()
