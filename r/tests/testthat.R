library(testthat)
library(hexlift)

test_check("hexlift")
