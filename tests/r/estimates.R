# Writes estimates.json and the files in estimates/. Run it in this folder.
suppressMessages({library(lme4); library(car); library(MASS); library(survival)})
path <- function(name) file.path("estimates", name)
table <- function(b, V) cbind(estimate = b, as.matrix(V))
values <- list()
# `typed` is the expression for bftest. deltaMethod gets the same one in b1, b2 and so on.
record <- function(file, b, V, typed, expression) {
  write.csv(table(b, V), path(file))
  names(b) <- paste0("b", seq_along(b))
  used <- !is.na(b)
  found <- deltaMethod(b[used], expression, vcov. = as.matrix(V)[used, used], rhs = 1)
  values[[file]] <<- list(of = typed, estimate = found$Estimate, std_error = found$SE,
                          W = found$`z value`^2)
}
m <- lmer(distance ~ age * Sex + (age | Subject), nlme::Orthodont)
record("lmer.csv", fixef(m), vcov(m), "(age + age:SexFemale)/age", "(b2 + b4)/b2")
whole <- table(fixef(m), vcov(m))
write.csv2(whole, path("lmer-csv2.csv"))
write.csv(data.frame(whole), path("lmer-data-frame.csv"))
write.table(whole, path("lmer-table.txt"), quote = FALSE, sep = "\t")
m <- lm(mpg ~ wt + I(2 * wt) + factor(cyl) + poly(disp, 2) + cut(drat, 2), mtcars)
record("collinear.csv", coef(m), vcov(m),
       "(Intercept)/wt + factor(cyl)6*poly(disp, 2)1 - cut(drat, 2)(3.84,4.93]", "b1/b2 + b4*b6 - b8")
suppressWarnings(write.csv(table(coef(m), sandwich::vcovHC(m)), path("shifted.csv")))
m <- polr(Sat ~ Infl + Type, housing, weights = Freq, Hess = TRUE)
record("polr.csv", c(coef(m), m$zeta), vcov(m), "(Medium|High - Low|Medium)/InflHigh", "(b7 - b6)/b2")
suppressWarnings(write.csv(table(coef(m), vcov(m)), path("recycled.csv")))
m <- coxph(Surv(time, status) ~ age + sex, lung, robust = TRUE)
record("coxph.csv", coef(m), vcov(m), "exp(10*age - sex)", "exp(10*b1 - b2)")
m <- survreg(Surv(time, status) ~ age + sex, lung)
record("survreg.csv", c(coef(m), log(m$scale)), vcov(m), "exp(-sex/exp(Log(scale)))", "exp(-b3/exp(b4))")
m <- arima(lh, c(1, 0, 1))
record("arima.csv", coef(m), vcov(m), "intercept*(1 - ar1)", "b3*(1 - b1)")
jsonlite::write_json(values, "estimates.json", auto_unbox = TRUE, digits = NA, pretty = TRUE)
