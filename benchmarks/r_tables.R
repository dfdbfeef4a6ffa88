# Writes every data frame of the packages as CSV, with and without row names, and lists them in tables.tsv.
# Usage: Rscript r_tables.R FOLDER PACKAGE...
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
listed <- NULL
for (package in arguments[-1]) {
  for (item in data(package = package)$results[, "Item"]) {
    name <- sub(" .*", "", item) # "beaver1 (beavers)" is one object of the set beavers
    loaded <- new.env()
    data(list = sub(".*\\((.*)\\)", "\\1", item), package = package, envir = loaded)
    table <- loaded[[name]]
    if (!is.data.frame(table)) next
    class(table) <- "data.frame"
    # write.csv spreads a matrix over several columns and cannot write a list.
    table <- Filter(function(column) is.atomic(column) && NCOL(column) == 1, table)
    stem <- file.path(folder, paste(package, name, sep = "."))
    write.csv(table, paste0(stem, ".named.csv"), fileEncoding = "UTF-8")
    write.csv(table, paste0(stem, ".plain.csv"), row.names = FALSE, fileEncoding = "UTF-8")
    numbers <- which(vapply(table, is.numeric, NA))
    writeBin(as.double(unlist(lapply(table[numbers], as.double))), paste0(stem, ".numbers"))
    listed <- rbind(listed, c(basename(stem), nrow(table), ncol(table), paste(numbers, collapse = " ")))
  }
}
write.table(listed, file.path(folder, "tables.tsv"), sep = "\t", quote = FALSE, row.names = FALSE, col.names = FALSE)
