# Writes averages.csv. Run it in this folder.
suppressMessages({library(marginaleffects); library(MASS); library(splines)})
options(marginaleffects_numDeriv = list(method = "Richardson"), marginaleffects_safe = FALSE)
d <- read.csv("data.csv")
p <- subset(read.csv("panel.csv"), wt > 0)
tight <- glm.control(1e-14, 200)
line <- lm(y ~ x*f + I(x^2) + log(pos) + scale(z):w, d)
shapes <- lm(y ~ poly(x, 3) + bs(z, df = 4) + factor(k)*t, d)
logit <- glm(b ~ x*t + I(x^2) + f + log(pos), binomial, d, control = tight)
probit <- glm(b ~ x*z + g, binomial("probit"), d, control = tight)
cloglog <- glm(b ~ x + I(x^2) + f, binomial("cloglog"), d, control = tight)
rates <- glm(count ~ x*z + factor(region) + offset(log(expo)), poisson, p, control = tight)
grouped <- glm(cbind(dead, trials - dead) ~ x + z, binomial, p, control = tight)
weighted <- lm(y ~ x*z + I(z^2), p, weights = wt)
costs <- glm(cost ~ x + z, Gamma("log"), p, control = tight)
negbin <- glm.nb(count ~ x + z, p, control = tight)
curve <- nls(cost ~ a*exp(c*x + e*z), p, start = list(a = 1, c = 0, e = 0), control = list(tol = 1e-8))
slope <- function(fit, by, ...) avg_slopes(fit, variables = by, eps = 1e-3, ...)
ratio <- function(fit, ...) avg_comparisons(fit, variables = list(...), comparison = "ratioavg")
found <- list(
  `line slope` = slope(line, "x"),
  `line slope in a group` = slope(line, "x", newdata = transform(d, f = "b")),
  `line slope of a log` = slope(line, "pos"),
  `line slope of a scale` = slope(line, "z"),
  `line prediction` = avg_predictions(line, variables = list(x = 1, f = "c"), by = "x"),
  `shapes polynomial` = slope(shapes, "x"),
  `shapes spline` = avg_predictions(shapes, variables = list(x = 0.5, z = 1, k = 2), by = "x"),
  `logit slope` = slope(logit, "x"),
  `logit ratio` = ratio(logit, t = c(FALSE, TRUE)),
  `logit difference` = avg_comparisons(logit, variables = list(f = c("a", "c"))),
  `logit step` = avg_comparisons(logit, variables = list(x = 1)),
  `logit elasticity` = slopes(logit, variables = "pos", slope = "eyex", eps = 1e-3,
    newdata = data.frame(x = mean(d$x), pos = mean(d$pos), t = TRUE, f = "a")),
  `probit slope` = slope(probit, "z"),
  `cloglog slope` = slope(cloglog, "x"),
  `rates slope` = slope(rates, "x"),
  `rates per unit` = avg_predictions(rates, newdata = transform(p, expo = 1, region = 2)),
  `grouped slope` = slope(grouped, "x", wts = p$trials),
  `weighted slope` = slope(weighted, "z", wts = "wt"),
  `costs slope` = slope(costs, "x"),
  `negbin slope` = slope(negbin, "x"),
  `curve slope` = slope(curve, "x", newdata = p)
)
stopifnot(sapply(found, nrow) == 1)
write.csv(data.frame(case = names(found), estimate = sapply(found, `[[`, "estimate"),
  std_error = sapply(found, `[[`, "std.error")), "averages.csv", row.names = FALSE)
