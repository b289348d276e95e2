# Profile intervals for functions of the parameters of nonlinear means. Run in this folder.
#
# In each problem one parameter is replaced by an expression in the quantity q and the others.
# `confint` is R's own interval for q, which interpolates. `ends` solves F(q) = its critical value,
# by walking outward from the estimate with `nls`. An end that R cannot reach is null.
library(MASS)

data <- list(
  dnase1 = subset(DNase, Run == 1, c(conc, density)),
  dnase2 = subset(DNase, Run == 2, c(conc, density)),
  dnase = DNase[c("conc", "density")],
  treated = subset(Puromycin, state == "treated", c(conc, rate)),
  untreated = subset(Puromycin, state == "untreated", c(conc, rate)),
  puromycin = with(Puromycin, data.frame(conc, rate, treated = 1 * (state == "treated"))),
  chick1 = subset(ChickWeight, Chick == 1, c(weight, Time)),
  chick6 = subset(ChickWeight, Chick == 6, c(weight, Time)),
  diet1 = subset(ChickWeight, Diet == 1, c(weight, Time)),
  bod = BOD,
  indometh1 = subset(Indometh, Subject == 1, c(time, conc)),
  indometh3 = subset(Indometh, Subject == 3, c(time, conc)),
  indometh = Indometh[c("time", "conc")],
  theoph1 = subset(Theoph, Subject == 1, c(Dose, Time, conc)),
  theoph = Theoph[c("Dose", "Time", "conc")],
  loblolly = subset(Loblolly, Seed == 329, c(age, height)),
  orange = Orange[c("age", "circumference")],
  co2 = subset(CO2, Plant == "Qn1", c(conc, uptake)),
  wtloss = wtloss,
  stormer = stormer,
  cars = cars,
  pressure = pressure,
  uspop = data.frame(year = seq(1790, 1970, 10), pop = c(uspop)),
  trees = trees,
  mtcars = mtcars[c("mpg", "wt")]
)
data <- lapply(data, function(frame) data.frame(as.list(frame)))

# The further arguments are the quantities, each with the parameter that it replaces and how.
model <- function(.data, .formula, .start, ...) {
  list(data = .data, formula = .formula, start = .start, quantities = c(...))
}
logistic <- "weight ~ A/(1 + exp((xm - Time)/s))"
four <- "density ~ A + (B - A)/(1 + exp((xm - log(conc))/s))"
menten <- "rate ~ Vm*conc/(K + conc)"
two <- "conc ~ A1*exp(-k1*time) + A2*exp(-k2*time)"
oral <- "conc ~ Dose*ke*ka*(exp(-ke*Time) - exp(-ka*Time))/(Cl*(ka - ke))"
models <- list(
  model("dnase1", "density ~ A/(1 + exp((xm - log(conc))/s))", c(A = 2.3, xm = 1.5, s = 1),
        "A" = "A = q", "exp(xm + s*log(9))" = "xm = log(q) - s*log(9)"),
  model("dnase1", "density ~ A*exp(-b*r^log(conc))", c(A = 4.6, b = 2.3, r = 0.7),
        "A" = "A = q", "r" = "r = q"),
  model("dnase2", four, c(A = 0.03, B = 2.5, xm = 1.4, s = 1), "exp(xm)" = "xm = log(q)"),
  model("dnase", four, c(A = 0.03, B = 2.4, xm = 1.4, s = 1),
        "exp(xm)" = "xm = log(q)", "(B - A)/(4*s)" = "B = A + 4*s*q"),
  model("treated", menten, c(Vm = 200, K = 0.05), "K" = "K = q", "Vm/K" = "Vm = q*K"),
  model("untreated", menten, c(Vm = 160, K = 0.05), "Vm" = "Vm = q"),
  model("puromycin", "rate ~ (Vm + gain*treated)*conc/(K + conc)", c(Vm = 160, gain = 40, K = 0.05),
        "gain/Vm" = "gain = q*Vm"),
  model("chick6", logistic, c(A = 170, xm = 6, s = 3), "A/(4*s)" = "A = 4*s*q", "xm" = "xm = q"),
  model("chick1", logistic, c(A = 900, xm = 35, s = 11), "A" = "A = q", "s" = "s = q"),
  model("diet1", logistic, c(A = 260, xm = 14, s = 8), "A/(4*s)" = "A = 4*s*q", "xm" = "xm = q"),
  model("bod", "demand ~ A*(1 - exp(-k*Time))", c(A = 20, k = 0.5),
        "A" = "A = q", "k" = "k = q", "A*k" = "A = q/k"),
  model("indometh1", two, c(A1 = 2, k1 = 2, A2 = 0.2, k2 = 0.2),
        "log(2)/k2" = "k2 = log(2)/q", "A1/k1 + A2/k2" = "A2 = k2*(q - A1/k1)"),
  model("indometh3", two, c(A1 = 5, k1 = 6, A2 = 1.7, k2 = 0.7), "k1" = "k1 = q"),
  model("indometh", two, c(A1 = 2.8, k1 = 2.4, A2 = 0.6, k2 = 0.3), "A1 + A2" = "A1 = q - A2"),
  model("theoph1", oral, c(ke = 0.05, ka = 1.8, Cl = 0.02),
        "Cl" = "Cl = q", "log(2)/ke" = "ke = log(2)/q"),
  model("theoph", oral, c(ke = 0.08, ka = 1.5, Cl = 0.04), "Cl/ke" = "Cl = q*ke"),
  model("loblolly", "height ~ A + (R0 - A)*exp(-k*age)", c(A = 94, R0 = -8, k = 0.04),
        "A" = "A = q", "log(2)/k" = "k = log(2)/q"),
  model("orange", "circumference ~ A/(1 + exp((xm - age)/s))", c(A = 190, xm = 730, s = 350),
        "xm + s*log(9)" = "xm = q - s*log(9)"),
  model("co2", "uptake ~ A*(1 - exp(-k*(conc - c0)))", c(A = 38, k = 0.01, c0 = 50),
        "c0" = "c0 = q"),
  model("wtloss", "Weight ~ b0 + b1*2^(-Days/th)", c(b0 = 90, b1 = 95, th = 120),
        "th" = "th = q", "-th*log((100 - b0)/b1)/log(2)" = "b0 = 100 - b1*2^(-q/th)"),
  model("stormer", "Time ~ b1*Viscosity/(Wt - b2)", c(b1 = 29, b2 = 2), "b2" = "b2 = q"),
  model("cars", "dist ~ a*speed^b", c(a = 0.6, b = 1.5), "a*30^b" = "a = q/30^b"),
  model("pressure", "pressure ~ exp(a - b/(temperature + 273))", c(a = 18, b = 7000),
        "b/(a - log(760)) - 273" = "b = (q + 273)*(a - log(760))"),
  model("uspop", "pop ~ A/(1 + exp((xm - year)/s))", c(A = 300, xm = 1950, s = 40), "A" = "A = q"),
  model("trees", "Volume ~ a*Girth^g*Height^h", c(a = 0.002, g = 2, h = 1), "g/h" = "g = q*h"),
  model("mtcars", "mpg ~ a + b*exp(-k*wt)", c(a = 5, b = 45, k = 0.4), "a" = "a = q")
)

control <- nls.control(maxiter = 500, tol = 1e-6, minFactor = 1e-10, nDcentral = TRUE)
attempt <- function(expression) tryCatch(suppressWarnings(expression), error = function(e) NULL)

# The end of the interval on one side of the estimate.
walk <- function(formula, frame, whole, side) {
  others <- coef(whole)[names(coef(whole)) != "q"]
  excess <- function(q) {
    fit <- nls(formula, c(frame, q = q), others, control)
    others <<- coef(fit)
    (deviance(fit) - deviance(whole)) / sigma(whole)^2 - qf(0.95, 1, df.residual(whole))
  }
  last <- coef(whole)[["q"]]
  step <- side * sqrt(vcov(whole)["q", "q"]) / 20
  for (i in 1:300) {
    if (excess(last + step) > 0) return(uniroot(excess, sort(last + c(0, step)), tol = 1e-11)$root)
    last <- last + step
    step <- 1.02 * step
  }
}

problem <- function(m, quantity) {
  frame <- data[[m$data]]
  fit <- nls(as.formula(m$formula), frame, m$start, control)
  rule <- str2lang(m$quantities[[quantity]])
  replaced <- setNames(list(rule[[3]]), as.character(rule[[2]]))
  formula <- as.formula(do.call(substitute, list(str2lang(m$formula), replaced)))
  estimate <- eval(str2lang(quantity), as.list(coef(fit)))
  start <- c(coef(fit)[names(coef(fit)) != names(replaced)], q = estimate)
  whole <- nls(formula, frame, start, control)
  ends <- lapply(c(-1, 1), function(side) attempt(walk(formula, frame, whole, side)))
  theirs <- attempt(suppressMessages(unname(confint(whole, "q"))))
  list(data = m$data, formula = m$formula, start = as.list(m$start), of = quantity,
       substitution = m$quantities[[quantity]], estimate = estimate, ends = ends,
       confint = if (is.null(theirs)) c(NA, NA) else theirs)
}

problems <- unlist(lapply(models, function(m) lapply(names(m$quantities), problem, m = m)), FALSE)
line <- function(x) jsonlite::toJSON(x, auto_unbox = TRUE, digits = I(10), null = "null", na = "null")
frames <- sprintf('"%s": %s', names(data), sapply(data, function(frame) line(as.list(frame))))
writeLines(c('{"problems": [', paste(sapply(problems, line), collapse = ",\n"),
             '], "data": {', paste(frames, collapse = ",\n"), "}}"), "profiles.json")
