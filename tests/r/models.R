# Writes models.json and consumption.csv. Run it in this folder.
# Each model tests x = 2 z, and its restricted fit substitutes that: the term I(2*x + z).
suppressMessages({library(MASS); library(AER)})
all <- read.csv("panel.csv")
d <- all[all$wt > 0, ]  # bftest drops a row of weight zero, and sandwich would count it
tight <- glm.control(1e-13, 200)
both <- function(fit) list(fit("x + z"), fit("I(2*x + z)"))
f <- function(left, right, more = "") as.formula(paste(left, "~", right, more))
family <- function(left, fam, more = "", data = all, weighted = FALSE) both(function(r) {
  data$prior <- if (weighted) data$wt else 1
  fit <- NULL
  for (round in 1:8) {  # scoring converges slowly, and the deviance settles before the estimates do
    fit <- do.call(glm, list(f(left, r, more), fam, data, weights = quote(prior),
                             start = if (round > 1) coef(fit), control = tight))
  }
  fit
})
fits <- list(
  weights = both(function(r) lm(f("y", r), d, weights = wt)),
  offset = both(function(r) lm(f("y", r, "+ offset(u)"), all)),
  where = both(function(r) lm(f("y", r), all[all$year >= 2003 & all$region != 2 | all$firm == 2, ])),
  cloglog = family("b", binomial("cloglog")),
  `weighted logit` = family("b", binomial, data = d, weighted = TRUE),
  `grouped logit` = family("cbind(dead, trials - dead)", binomial),
  `grouped probit` = family("cbind(dead, trials - dead)", binomial("probit")),
  `grouped weighted cloglog` = family("cbind(dead, trials - dead)", binomial("cloglog"), "", d, TRUE),
  exposure = family("count", poisson, "+ offset(log(expo))"),
  quasipoisson = family("count", quasipoisson, "+ offset(log(expo))", d, TRUE),
  gamma = family("cost", Gamma("log")),
  `weighted gamma` = family("cost", Gamma("log"), "", d, TRUE),
  negbin = both(function(r) glm.nb(f("count", r, "+ offset(log(expo))"), all, control = tight)),
  `weighted negbin` = both(function(r) glm.nb(f("count", r), d, weights = wt, control = tight)),
  `weighted 2sls` = list(ivreg(y ~ x + z | v + u + z, data = d, weights = wt))
)
describe <- function(pair, name) {
  m <- pair[[1]]
  rows <- all[rownames(model.frame(m)), ]
  wald <- function(V) linearHypothesis(m, "x = 2*z", vcov. = V, test = "Chisq")$Chisq[2]
  found <- list(n = nobs(m), estimates = unname(coef(m)), errors = unname(sqrt(diag(vcov(m)))), W = list(
    model = wald(vcov(m)), HC0 = wald(sandwich(m)), HC1 = wald(sandwich(m, adjust = TRUE)),
    cluster = wald(vcovCL(m, rows$firm, type = "HC1"))))
  if (length(pair) == 1) return(found)
  found$W$HC3 <- wald(vcovHC(m, "HC3"))
  small <- pair[[2]]
  if (inherits(m, "negbin")) {
    found$D <- 2 * as.numeric(logLik(m) - logLik(small))
    found$theta <- m$theta
  } else if (inherits(m, "glm")) {
    phi <- summary(m)$dispersion
    found$D <- (deviance(small) - deviance(m)) / phi
    found$LM <- anova(small, m, test = "Rao")$Rao[2] / phi
  } else {
    found$D <- 2 * as.numeric(logLik(m) - logLik(small))
    found$F <- anova(small, m)$F[2]
  }
  if (inherits(m, "glm") && !inherits(m, "negbin")) {
    # confint interpolates a profile, so it is given a fine one.
    found$profile <- unname(confint(profile(m, "x", alpha = 0.002, del = 0.05, maxsteps = 200), "x"))
  }
  found
}
found <- suppressMessages(mapply(describe, fits, names(fits), SIMPLIFY = FALSE))
found$delta <- unlist(deltaMethod(fits$exposure[[1]], "-(Intercept)/x")[1:2])
writeLines(jsonlite::toJSON(found, auto_unbox = TRUE, digits = I(12), pretty = TRUE), "models.json")
data(USMacroG)
write.csv(as.data.frame(USMacroG)[c("consumption", "dpi")], "consumption.csv", row.names = FALSE)
