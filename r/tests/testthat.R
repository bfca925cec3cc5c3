library(testthat)
library(notake)

test_check("notake")
