# Writes formulas.json: R's columns and fit for each line of formulas.txt. Run it in this folder.
library(splines)
data <- read.csv("data.csv", stringsAsFactors = TRUE)
describe <- function(line) {
  parts <- c(strsplit(line, "; ")[[1]], "gaussian")
  fit <- if (parts[2] == "gaussian") lm(as.formula(parts[1]), data) else
    glm(as.formula(parts[1]), parts[2], data, control = glm.control(1e-14, 100))
  x <- model.matrix(fit)
  list(n = nrow(x), rank = fit$rank,
       names = I(colnames(x)), estimates = I(unname(coef(fit))),
       errors = I(unname(sqrt(diag(vcov(fit))))))
}
lines <- readLines("formulas.txt")
found <- lapply(lines, function(line) tryCatch(describe(line), error = function(e) list()))
entries <- mapply(function(line, entry) {
  paste0(jsonlite::toJSON(line, auto_unbox = TRUE), ": ",
         jsonlite::toJSON(entry, auto_unbox = TRUE, digits = I(12), na = "null"))
}, lines, found)
writeLines(c("{", paste(entries, collapse = ",\n"), "}"), "formulas.json")
