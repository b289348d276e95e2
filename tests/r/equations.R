# Writes equations.json. Run it in this folder.
suppressMessages({library(sandwich); library(systemfit); library(AER); library(MASS)})
p <- subset(read.csv("panel.csv"), wt > 0)
tight <- glm.control(1e-14, 200)
both <- lm(cbind(y, cost) ~ x + z, p)

# Stata's suest, but for its factor: each fit's influence on the rows that it has, side by side.
joined <- function(fits, cluster = seq_len(nrow(p))) {
  influences <- lapply(fits, function(fit) {
    own <- estfun(fit) %*% bread(fit) / nobs(fit)
    every <- matrix(0, nrow(p), ncol(own), dimnames = list(rownames(p), NULL))
    every[rownames(own), ] <- own
    every
  })
  crossprod(rowsum(do.call(cbind, influences), cluster))
}
mixed <- list(
  lm(y ~ x + z, p, weights = wt),
  glm(b ~ x, binomial, p, subset = year > 2001, control = tight),
  ivreg(y ~ x + z | v + u + z, data = p, subset = region != 2),
  glm(count ~ z, poisson, p, control = tight),
  glm(cost ~ x, Gamma("log"), p, control = tight)
)
# Zellner's covariance, between the blocks of separate least squares fits
apart <- systemfit(list(y ~ x + z, cost ~ x + v), "OLS", data = p, methodResidCov = "geomean")
designs <- lapply(apart$eq, function(fit) t(solve(crossprod(model.matrix(fit)), t(model.matrix(fit)))))
classical <- crossprod(do.call(cbind, designs)) * apart$residCov[rep(1:2, each = 3), rep(1:2, each = 3)]

found <- list(
  HC0 = vcovHC(both, type = "HC0"), HC2 = vcovHC(both, type = "HC2"), HC3 = vcovHC(both, type = "HC3"),
  CR0 = vcovCL(both, p$firm, type = "HC0", cadjust = FALSE),
  HAC = NeweyWest(both, lag = 3, prewhite = FALSE),
  mixed = joined(mixed), "mixed by firm" = joined(mixed, p$firm), model = classical
)
jsonlite::write_json(lapply(found, unname), "equations.json", digits = 13)
