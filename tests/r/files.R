# Writes the .rds and .RData files, files.json and classes.json. Run it in this folder.
d <- read.csv("data.csv")[1:40, c("y", "x", "f", "t", "k")]
d$f <- factor(d$f, levels = c("c", "a", "b"))
d$day <- seq(as.Date("2020-01-01"), by = "month", length.out = 40)
d[3, "t"] <- NA
d[5, "k"] <- NA
d[7, "f"] <- NA
fit <- lm(y ~ x + f + t + k + c(NA, head(x, -1)), d)
d <- d[40:1, ]
saveRDS(d, "frame.rds")
other <- d[1:3, ]
save(d, other, file = "frames.RData")
writeLines(jsonlite::toJSON(unname(coef(fit)), digits = I(12)), "files.json")

# classes.rds has columns of awkward classes, and classes.json the coefficients of models on them.
library(haven)
e <- read.csv("data.csv")[1:40, c("y", "x", "f", "k")]
e$scaled <- scale(e$x)
e$basis <- poly(e$x, 2)
e$kept <- addNA(factor(replace(e$f, 1:6, NA)))
e$ranked <- factor(e$f, ordered = TRUE)
e$summed <- factor(e$f)
contrasts(e$summed) <- contr.sum(3)
e$series <- ts(e$x, start = 2000, frequency = 4)
e$range <- labelled_spss(replace(e$x, 2:4, c(97, 99, -9)), na_values = -9, na_range = c(97, 99))
e$answer <- labelled_spss(replace(e$f, 7:8, "refused"), na_values = "refused")
e$notes <- as.list(e$f)
e$inner <- data.frame(a = e$x, b = e$y)
e$broken_down <- as.POSIXlt(rep("2020-01-01", 40))
e$hour <- as.POSIXct("2021-10-30 12:00", tz = "Europe/Paris") + 3600 * (1:40)
e$day <- seq(as.POSIXct("2021-03-10", tz = "Europe/Paris"), by = "DSTday", length.out = 40)
saveRDS(e, "classes.rds")
terms <- c("scaled", "kept", "series", "range", "answer")
fits <- sapply(terms, function(term) unname(coef(lm(reformulate(term, "y"), e))))
writeLines(jsonlite::toJSON(fits, digits = I(12)), "classes.json")
