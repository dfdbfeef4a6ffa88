# flexmix with predictors of membership, grouped rows and common coefficients, on nlme's Orthodont data.
# Run from the top of the project: Rscript tests/reference/designs.R > tests/reference/designs.json
suppressMessages(library(flexmix))
data <- as.data.frame(nlme::Orthodont)
data$Subject <- as.character(data$Subject)
set.seed(1)
best <- function(formula, ...) {
  fit <- stepFlexmix(formula, data = data, k = 2, nrep = 30, verbose = FALSE, ...,
                     control = list(tolerance = 1e-10, iter.max = 5000, minprior = 0))
  list(loglik = as.numeric(logLik(fit)), n_params = attr(logLik(fit), "df"), cluster = clusters(fit))
}
by_sex <- FLXPmultinom(~Sex)
fits <- list(
  membership = best(distance ~ age, concomitant = by_sex),
  group = best(distance ~ age | Subject),
  both = best(distance ~ age | Subject, concomitant = by_sex),
  common = best(distance ~ 1 | Subject, model = FLXMRglmfix(fixed = ~age))
)
cat(jsonlite::toJSON(list(flexmix = as.character(packageVersion("flexmix")), data = as.list(data), fits = fits),
                     auto_unbox = TRUE, digits = 10), "\n", sep = "")
