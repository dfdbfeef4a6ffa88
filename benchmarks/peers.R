# The R side of peers.py: Rscript peers.R PEER DATA.csv ITERATIONS REPEATS
# Prints "result SECONDS LOGLIK ITERATIONS" for each repeat, after one run to warm up.
arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(arguments[1], character.only = TRUE))
table <- read.csv(arguments[2])

peers <- list(
  mclust = function() {
    control <- emControl(tol = 0, itmax = as.integer(arguments[3]))
    fit <- meVVV(as.matrix(table[1:5]), unmap(table$label), control = control, warn = FALSE)
    c(fit$loglik, abs(attr(fit, "info")[["iterations"]]))
  },
  flexmix = function() {
    fit <- stepFlexmix(y ~ x1 + x2 + x3, data = table, k = 3, nrep = 10, verbose = FALSE)
    c(fit@logLik, fit@iter)
  },
  mixtools = function() {
    capture.output(fits <- replicate(10, regmixEM(table$y, as.matrix(table[1:3]), k = 3), simplify = FALSE))
    c(max(sapply(fits, `[[`, "loglik")), 0)
  }
)

for (seed in 0:as.integer(arguments[4])) {
  set.seed(seed)
  spent <- system.time(outcome <- peers[[arguments[1]]]())
  if (seed > 0) cat("result", spent[["user.self"]] + spent[["sys.self"]], format(outcome, digits = 15), "\n")
}
