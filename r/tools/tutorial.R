# Runs a tutorial's R code in the current folder, but for its installing: Rscript tutorial.R PAGE LIBRARY
arguments <- commandArgs(TRUE)
.libPaths(c(arguments[2], .libPaths()))
page <- paste(readLines(arguments[1], encoding = "UTF-8"), collapse = "\n")

blocks <- regmatches(page, gregexpr("(?s)(?<=```r\n).*?(?=```)", page, perl = TRUE))[[1]]
blocks <- blocks[!grepl("install.packages", blocks, fixed = TRUE)]
options(browser = function(url) stopifnot(file.exists(url)))
source(exprs = parse(text = blocks), local = new.env(), print.eval = TRUE)

pictures <- regmatches(page, gregexpr("[\\w-]+\\.png(?=\\))", page, perl = TRUE))[[1]]
stopifnot(length(pictures) > 0, file.exists(pictures))
