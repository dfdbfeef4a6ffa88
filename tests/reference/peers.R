# Writes peers.json: samples, and what mclust, systemfit and mixtools make of them.
# Run from this folder: Rscript peers.R   (Debian: r-cran-mclust, r-cran-systemfit, r-cran-mixtools, r-cran-jsonlite)
suppressPackageStartupMessages({
  library(mclust)
  library(systemfit)
  library(mixtools)
  library(jsonlite)
})
set.seed(1)

structures <- c("EII", "VII", "EEI", "VEI", "EVI", "VVI", "EEE", "VEE", "EVE", "VVE", "EEV", "VEV", "EVV", "VVV")

covariance_case <- function(d, sizes) {
  labels <- rep(seq_along(sizes), sizes)
  clouds <- lapply(sizes, function(n) matrix(rnorm(n * d), n) %*% matrix(rnorm(d * d), d) + rnorm(1, sd = 3))
  data <- round(do.call(rbind, clouds) %*% diag(seq_len(d)), 3)
  control <- emControl(tol = c(1e-12, 1e-12))
  updates <- lapply(structures, function(code) {
    sigma <- mstep(data, code, unmap(labels), control = control)$parameters$variance$sigma
    aperm(sigma, c(3, 1, 2))
  })
  counts <- lapply(structures, function(code) nVarParams(code, d, length(sizes)))
  list(data = data, labels = labels, covariances = setNames(updates, structures), counts = setNames(counts, structures))
}

n <- 80
x <- round(matrix(rnorm(3 * n), n) %*% chol(0.5 + 0.5 * diag(3)), 3)
noise <- matrix(rnorm(3 * n), n) %*% chol(0.7 + diag(c(0.3, 0.6, 1.3)))
sur_data <- round(data.frame(
  x1 = x[, 1], x2 = x[, 2], x3 = x[, 3],
  y1 = 1 + x[, 1] - x[, 2] + noise[, 1], y2 = 2 * x[, 3] + noise[, 2], y3 = -1 + x[, 1] + x[, 3] + noise[, 3]
), 3)
formulas <- c("y1 ~ x1 + x2", "y2 ~ x3", "y3 ~ x1 + x3")
sur <- systemfit(lapply(formulas, as.formula), "SUR", data = sur_data, maxiter = 1000, tol = 1e-12, methodResidCov = "noDfCor")

data(tonedata)
tone <- regmixEM(
  tonedata$tuned, tonedata$stretchratio,
  lambda = c(0.7, 0.3), beta = cbind(c(2, 0), c(0, 1)), sigma = c(0.1, 0.1), epsilon = 1e-12
)

write_json(list(
  versions = lapply(c(mclust = "mclust", systemfit = "systemfit", mixtools = "mixtools"), function(p) format(packageVersion(p))),
  mclust = list(covariance_case(2, c(15, 25)), covariance_case(4, c(20, 30, 25))),
  systemfit = list(
    data = sur_data, formulas = formulas, coef = unname(coef(sur)),
    covariance = unname(sur$residCov), loglik = as.numeric(logLik(sur))
  ),
  mixtools = list(
    loglik = tone$loglik, weights = tone$lambda, coef = t(unname(tone$beta)), sd = tone$sigma,
    labels = max.col(tone$posterior)
  )
), "peers.json", digits = 12, auto_unbox = TRUE, dataframe = "columns")
