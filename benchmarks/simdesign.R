# Prints the seconds of a one-line t test on n = 50 in SimDesign, and then in a bare loop.
suppressMessages(library(SimDesign))
count <- as.integer(commandArgs(trailingOnly = TRUE))

p_value <- function(x) 2 * pt(-abs(mean(x) / sd(x)) * sqrt(50), 49)
generate <- function(condition, fixed_objects) rnorm(condition$n)
analyse <- function(condition, dat, fixed_objects) c(p = p_value(dat))
summarise <- function(condition, results, fixed_objects) c(rate = mean(results <= 0.05))
study <- function(count) {
  runSimulation(createDesign(n = 50), count, generate, analyse, summarise, verbose = FALSE, save = FALSE)
}

invisible(study(10))  # loads what it needs
whole <- system.time(study(count))[["elapsed"]]
bare <- system.time(for (i in seq_len(count)) p_value(rnorm(50)) <= 0.05)[["elapsed"]]
cat(whole, bare, "\n")
