# Writes no_intercept.json: the columns that lm() estimates for random formulas without an intercept.
# Run from the top of the repository: Rscript tests/reference/no_intercept.R
set.seed(2)
n <- 72
table <- data.frame(a = round(runif(n, 1, 9), 2), b = round(rnorm(n, 5), 2), c = round(rexp(n), 2),
                    f = rep(c("p", "q", "r"), length.out = n), g = rep(c("u", "v"), each = n / 2),
                    y = round(rnorm(n), 2))
term <- function() paste(sample(names(table)[1:5], sample(1:3, 1, prob = c(0.25, 0.6, 0.15))), collapse = ":")
formulas <- replicate(200, paste("y ~ 0 +", paste(replicate(sample(2:4, 1), term()), collapse = " + ")))

models <- lapply(unique(c("y ~ 0 + a:b + b:f", "y ~ 0 + a + a:f", formulas)), function(formula) {
  estimates <- na.omit(coef(lm(as.formula(formula), table)))
  list(formula = formula, coef = as.list(estimates))
})
jsonlite::write_json(list(R = R.version.string, table = as.list(table), models = models),
                     "tests/reference/no_intercept.json", auto_unbox = TRUE, digits = I(7))
