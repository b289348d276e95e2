# Writes frame.rds, frames.RData and files.json. Run it in this folder.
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
