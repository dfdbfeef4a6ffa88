# Writes formulas.json: lm() on a small table for R's reading of formulas, and flexmix on its NPreg data for
# mixtures with a square and without an intercept.
# Run from the top of the repository: Rscript tests/reference/formulas.R
suppressMessages(library(flexmix))

set.seed(1)
n <- 72
table <- data.frame(a = round(runif(n, 1, 9), 2), b = round(rnorm(n, 5), 2), c = round(rexp(n) + 0.1, 2),
                    f = rep(c("p", "q", "r"), length.out = n), g = rep(1:2, each = n / 2))
table$y <- round(with(table, 9 + a * b / 5 + sqrt(c) + (f == "q") * a + g + rnorm(n)), 2)
new <- data.frame(a = c(0.5, 4, 11), b = c(3, 5, 8), c = c(0.2, 1, 6), f = c("r", "p", "q"), g = c(2, 1, 1))

linear <- lapply(c(
  "y ~ a * b", "y ~ a:b", "y ~ a + I(a^2) + sqrt(c)", "y ~ poly(a, 3)", "y ~ poly(a, 2, raw = TRUE) + b",
  "y ~ (a + b + c)^2", "y ~ (a + b + c)^3 - a:b:c - b:c", "y ~ (a + b):c", "y ~ a * (b + f)", "y ~ .", "y ~ . - c - 1",
  "y ~ 0 + a", "y ~ -1 + a + f", "y ~ a - 1 + 1", "y ~ 0 + f + factor(g)", "y ~ 0 + factor(g) * f", "y ~ f * factor(g)",
  "y ~ f:factor(g)", "y ~ 0 + f:factor(g)", "y ~ a:f", "y ~ a + a:f", "y ~ f / a", "y ~ f + a %in% f", "y ~ 0 + a:f",
  "y ~ f + f:factor(g)", "y ~ a * f * factor(g)", "y ~ a + a:f:factor(g)", "y ~ poly(a, 2) * f", "y ~ a + log(a)",
  "log(y) ~ log(a) * f + I(log(a)^2)", "sqrt(y) ~ scale(a) * scale(b)", "I(y - a) ~ a + I(1 / c) + I(-b^2 / 2)",
  "y ~ a + pmax(a - 5, 0) + sin(2 * pi * b) + log(c, 10)", "y ~ relevel(factor(f), ref = \"q\") * a"
), function(formula) {
  model <- lm(as.formula(formula), table)
  list(formula = formula, loglik = as.numeric(logLik(model)), coef = I(unname(na.omit(coef(model)))),
       predicted = unname(suppressWarnings(predict(model, new))))
})

data("NPreg")
NPreg <- round(NPreg[c("x", "yn", "class")], 5)
mixtures <- lapply(c("yn ~ x + I(x^2)", "yn ~ 0 + x + I(x^2)", "yn ~ x - 1"), function(formula) {
  control <- list(tolerance = 1e-13, iter.max = 5000, minprior = 0)
  usual <- flexmix(as.formula(formula), NPreg, cluster = NPreg$class, control = control)
  # flexmix divides each residual sum of squares by n - rank, so it stops just short of the maximum. This
  # driver divides by n.
  driver <- FLXMRglm()
  driver@fit <- function(x, y, w, component) {
    line <- lm.wfit(x, y, w)
    driver@defineComponent(list(coef = coef(line), df = ncol(x) + 1, sigma = sqrt(sum(w * line$residuals^2) / sum(w))))
  }
  exact <- flexmix(as.formula(formula), NPreg, cluster = NPreg$class, model = driver, control = control)
  refitted <- refit(exact)
  capture.output(tables <- summary(refitted)@components[[1]])
  coef <- do.call(rbind, lapply(tables[order(-prior(exact))], function(part) part@.Data))
  list(formula = formula, n_params = usual@df, loglik = usual@logLik, maximum = exact@logLik,
       estimate = unname(coef[, 1]), std_error = unname(coef[, 2]))
})

jsonlite::write_json(
  list(R = R.version.string, flexmix = as.character(packageVersion("flexmix")), table = as.list(table),
       new = as.list(new), linear = linear, NPreg = as.list(NPreg[c("x", "yn")]), mixtures = mixtures),
  "tests/reference/formulas.json", auto_unbox = TRUE, digits = I(10), pretty = TRUE)
