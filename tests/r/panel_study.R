# The values in tests/calibration/test_delta.py. Give it the file that `bftest replay --data` writes
# for replication 5 of PANEL in tests/cases/measured.py.
suppressMessages({library(AER); library(car); library(sandwich); library(clubSandwich)})
d <- read.csv(commandArgs(TRUE)[1])
show <- function(name, value, se, df) cat(name, sprintf("%.10g", c(value, se, value + qt(0.975, df) * se)), "\n")

m <- lm(y ~ x + d, d)
smaller <- max(d$period)
v <- vcovCL(m, ~ cluster + period, type = "HC0", cadjust = FALSE) * smaller / (smaller - 1) * 149 / 147
with(deltaMethod(m, "x*d", vcov. = v), show("two-way", Estimate, SE, Inf))

m <- lm(y ~ x + d + factor(cluster) + factor(period), d)
with(coef_test(m, "CR2", cluster = d$cluster, coefs = "d"), show("fe", beta, SE, df_Satt))

m <- ivreg(y ~ x + d | z + d, data = d)
with(deltaMethod(m, "x/d", vcov. = vcovHC(m, type = "HC1")), show("iv", Estimate, SE, 147))

m <- lm(y ~ x, d)
v <- vcovPL(m, d$cluster, d$period, lag = 3, adjust = FALSE, aggregate = FALSE)
show("hac", coef(m)["x"], sqrt(v["x", "x"]), Inf)
