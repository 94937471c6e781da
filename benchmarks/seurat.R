# Writes a Seurat object of 100,000 simulated cells, with counts, normalised and scaled data: Rscript seurat.R FILE
library(Seurat)
set.seed(1)
cells <- 100000L
genes <- 20000L
each <- 1250L
type <- sample(20, cells, TRUE)
rows <- rep(seq(0L, genes - 1L, genes %/% each), cells) + sample.int(genes %/% each, cells * each, TRUE) - 1L
counts <- new(
  "dgCMatrix", i = rows, p = 0:cells * each, x = rgeom(cells * each, 0.5) + 1, Dim = c(genes, cells),
  Dimnames = list(paste0("G", 1:genes), paste0("cell", 1:cells))
)
object <- CreateSeuratObject(counts) |> NormalizeData(verbose = FALSE)
object <- ScaleData(object, features = rownames(object)[1:2000], verbose = FALSE)
Idents(object) <- paste("type", type)
for (name in c("pca", "umap")) {
  width <- if (name == "pca") 50 else 2
  points <- matrix(rnorm(20 * width, sd = if (name == "pca") 3 else 20), 20)[type, ] + rnorm(cells * width)
  dimnames(points) <- list(colnames(object), paste0(name, "_", 1:width))
  object[[name]] <- CreateDimReducObject(points, key = paste0(name, "_"), assay = "RNA")
}
saveRDS(object, commandArgs(TRUE)[1])
