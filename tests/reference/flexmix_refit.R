# Writes flexmix_refit.json: estimates, standard errors and p-values from flexmix's refit(), which maximises the
# likelihood with optim() and inverts its numerical Hessian.
# Run from the top of the repository: Rscript tests/reference/flexmix_refit.R
suppressMessages(library(flexmix))

refitted <- function(example, equation, start) {
  data <- read.csv(sprintf("sucncw/teaching/example_files/%s.csv", example), stringsAsFactors = TRUE)
  mixture <- flexmix(as.formula(equation), data = data, cluster = as.integer(start(data)),
                     control = list(tolerance = 1e-12, iter.max = 5000, minprior = 0))
  # Labels drawn from the posteriors start another program next to this same maximum.
  set.seed(1)
  labels <- apply(posterior(mixture), 1, function(shares) sample(mixture@k, 1, prob = shares))
  result <- refit(mixture)
  capture.output(tables <- summary(result)@components[[1]])
  tables <- lapply(tables[order(-prior(mixture))], function(part) part@.Data)
  coef <- do.call(rbind, tables)
  list(example = example, equation = equation, k = mixture@k, start = paste(labels, collapse = ""),
       estimate = unname(coef[, 1]), std_error = unname(coef[, 2]), p_value = unname(coef[, 4]))
}

cases <- list(
  refitted("tone", "tuned ~ stretchratio", function(d) 1 + (abs(d$tuned - d$stretchratio) < abs(d$tuned - 2))),
  refitted("ais", "Bfat ~ BMI + SSF", function(d) d$sex),
  refitted("ais", "Hg ~ BMI + sex", function(d) 1 + (d$Hg > ave(d$Hg, d$sex)))
)
jsonlite::write_json(list(flexmix = as.character(packageVersion("flexmix")), cases = cases),
                     "tests/reference/flexmix_refit.json", auto_unbox = TRUE, digits = I(9), pretty = TRUE)
