# Writes jackknife.json. Run it in this folder.
suppressMessages({library(clubSandwich); library(AER)})
d <- read.csv("panel.csv")
d <- d[d$wt > 0, ]
d$row <- seq_len(nrow(d))
tight <- glm.control(1e-15, 200)
refit <- function(fit) update(fit, start = coef(fit))  # its weights are then those at the estimate
# The same regression with every column multiplied by the root of the weights
working <- function(fit) {
  root <- sqrt(if (inherits(fit, "glm")) fit$weights else weights(fit))
  X <- model.matrix(fit) * root
  colnames(X) <- make.names(colnames(X))
  lm(e ~ 0 + ., data.frame(e = drop(X %*% coef(fit)) + root * residuals(fit, "working"), X))
}
logit <- refit(glm(b ~ x + z, binomial, d, control = tight))
counts <- refit(glm(count ~ x + z, poisson, d, control = tight))
weighted <- lm(y ~ x + z, d, weights = wt)
all_types <- c("CR0", "CR1S", "CR2", "CR3")
values <- function(fit, types = all_types, by = d$firm, ...) sapply(types, function(type) {
  v <- vcovCR(fit, by, type = type, ...)
  one <- coef_test(fit, v)["x", ]
  joint <- Wald_test(fit, constrain_zero(c("x", "z")), v, test = "HTZ")
  c(std_error = one$SE, df = one$df_Satt, joint_F = joint$Fstat, joint_df = joint$df_denom)
}, simplify = FALSE)
iv <- ivreg(y ~ x + cost + z | u + v + expo + z, data = d)
first_stage <- function(vcov) {
  setNames(summary(iv, vcov = vcov, diagnostics = TRUE)$diagnostics[1:2, "statistic"], c("x", "cost"))
}
found <- list(
  `first stage` = list(
    model = first_stage(NULL),
    HC1 = first_stage(function(fit) vcovHC(fit, "HC1")),
    cluster = first_stage(function(fit) vcovCL(fit, d$firm, "HC1"))
  ),
  ols = values(lm(y ~ x + z, d)),
  rows = values(lm(y ~ x + z, d), c("CR2", "CR3"), d$row),
  `2sls` = values(ivreg(y ~ x + z | v + u + z, data = d)),
  effects = values(lm(y ~ x + z + factor(firm) + factor(year), d), "CR2"),
  `crossing effects` = values(lm(y ~ x + z + factor(year), d), c("CR2", "CR3")),
  `rows with effects` = values(lm(y ~ x + z + factor(firm) + factor(year), d), "CR2", d$row),
  weights = c(values(weighted, "CR3", inverse_var = TRUE), values(working(weighted), "CR2")),
  logit = c(values(logit, c("CR0", "CR3")), values(working(logit), "CR2")),
  poisson = c(values(counts, c("CR0", "CR3")), values(working(counts), "CR2")),
  `weighted effects` = values(working(update(weighted, ~ . + factor(firm) + factor(year))), "CR2"),
  `own weights` = values(weighted, "CR2"),
  `own logit` = values(logit, "CR2"),
  `own poisson` = values(counts, "CR2")
)
entry <- function(name, body) sprintf('"%s": {%s}', name, paste(body, collapse = ", "))
lines <- sapply(names(found), function(name) entry(name, sapply(names(found[[name]]), function(type) {
  x <- found[[name]][[type]]
  entry(type, sprintf('"%s": %.12g', names(x), x))
})))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "jackknife.json")
