# Writes the files that test_statistical.py reads. Run it in this folder, with the haven package.
d <- data.frame(
  size = factor(c("small", "large", NA), c("small", "large")), x = c(1.5, NA, 3), n = c(1L, NA, 3L),
  town = c("Łódź", NA, "Oslo"), day = as.Date("2024-02-28") + 0:2, row.names = c("a", "b", "c")
)
d$at <- as.POSIXct("2024-01-05 09:30", tz = "Europe/Oslo")
d$took <- as.difftime(c(25, 1, 2), units = "hours")
d$parts <- list(1, 2:3, 4)
attr(d$x, "label") <- "Weight in kg"
saveRDS(d, "table.rds")
m <- matrix(c(1, 2, 3, 4.5), 2, dimnames = list(NULL, c("p", "q")))
model <- lm(x ~ 1, d)
save(m, model, d, file = "workspace.RData", compress = "xz")
haven::write_sas(data.frame(x = c(1.5, NA), day = as.Date("2024-02-28") + 0:1), "table.sas7bdat")
scores <- data.frame(
  code = haven::labelled_spss(c(1, 99, 3, 4), c(Refused = 99), na_values = 99),
  range = haven::labelled_spss(c(-1L, 5L, -8L, 7L), na_range = c(-9L, -1L)),
  word = haven::labelled_spss(c("a", "b", "?", NA), na_values = "?")
)
saveRDS(scores, "declared.rds")
bytes <- as.raw(1:3)
save(m, bytes, file = "raw.RData")
link <- binomial()$linkinv
environment(link) <- .BaseNamespaceEnv # as in a glm
save(m, link, file = "function.RData", compress = "xz")
