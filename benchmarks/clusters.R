# Prints the seconds that a loop of lm and vcovCL takes on the design of zeileis-koell-graham-4.yaml
# with 100 clusters of 5. The argument is the number of samples.
library(sandwich)

samples <- as.integer(commandArgs(trailingOnly = TRUE))
cluster <- rep(1:100, each = 5)
correlated <- function() sqrt(0.25) * rnorm(100)[cluster] + sqrt(0.75) * rnorm(500)

rejects <- function() {
  x <- correlated()
  y <- 0.85 * x + correlated()
  fit <- lm(y ~ x)
  variances <- sapply(c("HC1", "HC2", "HC3"), function(type) {
    vcovCL(fit, cluster = cluster, type = type)["x", "x"]
  })
  (coef(fit)[["x"]] - 0.85)^2 / variances > qchisq(0.95, 1)
}

set.seed(1)
invisible(replicate(3, rejects()))  # R compiles the functions in their first calls
cat(system.time(replicate(samples, rejects()))[["elapsed"]])
