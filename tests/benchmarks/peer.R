# Prints the median time of matchingR's core, and then each man's partner, numbered from 0.
# R stores a matrix by columns, so each row that NumPy wrote becomes a person's column, as matchingR wants.
given <- commandArgs(trailingOnly = TRUE)
n <- as.integer(given[2])
square <- function(name) matrix(as.double(readBin(file.path(given[1], name), "integer", n * n, 4, endian = "little")), n)
lists <- square("lists")
utilities <- square("utilities")
core <- getFromNamespace("cpp_wrapper_galeshapley", "matchingR")
answer <- core(lists, utilities)
seconds <- replicate(5, system.time(core(lists, utilities))[["elapsed"]])
cat(median(seconds), as.integer(answer$proposals), "\n")
