# Prints a peer's design, with a row for each subject: Rscript peers.R PACKAGE PERIODS TREATMENTS N
arguments <- commandArgs(trailingOnly = TRUE)
periods <- as.integer(arguments[2])
treatments <- as.integer(arguments[3])
n <- as.integer(arguments[4])
set.seed(1)

if (arguments[1] == "Crossover") {
  suppressMessages(library(Crossover))
  found <- searchCrossOverDesign(s = n, p = periods, v = treatments, model = 1)
  rows <- t(getDesign(found))
} else {
  # Subjects and periods are crossed blocks, and the treatments are replicated as equally as can be.
  cells <- expand.grid(period = factor(1:periods), subject = factor(1:n))[, c("subject", "period")]
  labels <- data.frame(treatment = factor(rep_len(1:treatments, n * periods)))
  found <- blocksdesign::design(labels, cells)$Design
  found <- found[order(found$subject, found$period), ]
  rows <- matrix(found$treatment, nrow = n, byrow = TRUE)
}
write.table(rows, sep = ",", quote = FALSE, row.names = FALSE, col.names = FALSE)
