# Writes the real example tables. Run it from the project's root:
#     Rscript scripts/export_examples.R
# It needs the R packages bayesm, sn, mixtools and nlme (in Debian, r-cran- before each name).

write_example <- function(table, name) {
  path <- file.path("sucncw", "teaching", "example_files", paste0(name, ".csv"))
  # 17 digits keep a computed logarithm exact; 15 suffice for a value that was typed.
  exact <- function(x) ifelse(as.numeric(sprintf("%.15g", x)) == x, sprintf("%.15g", x), sprintf("%.17g", x))
  table[] <- lapply(table, function(x) if (is.double(x)) exact(x) else x)
  write.csv(table, path, row.names = FALSE, quote = FALSE)
}

data(tuna, package = "bayesm")
brands <- c(SK = 1, BBS = 3, BBC = 4)
sales <- data.frame(week = tuna$WEEK)
for (brand in names(brands)) {
  sales[[paste0("Lmove_", brand)]] <- log(tuna[[paste0("MOVE", brands[brand])]])
  sales[[paste0("Nsale_", brand)]] <- tuna[[paste0("NSALE", brands[brand])]]
  sales[[paste0("Lprice_", brand)]] <- tuna[[paste0("LPRICE", brands[brand])]]
}
write_example(sales, "tuna")

data(ais, package = "sn")
write_example(ais, "ais")

data(tonedata, package = "mixtools")
write_example(tonedata, "tone")

data(BodyWeight, package = "nlme")
rats <- with(BodyWeight, data.frame(rat = sprintf("R%02d", as.integer(as.character(Rat))), diet = LETTERS[Diet], day = Time, weight))
write_example(rats, "rats")
