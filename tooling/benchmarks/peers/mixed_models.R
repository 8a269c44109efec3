# lmer on insteval, or bam on protein, as the argument says. The time is that of the fit alone.
suppressMessages({ library(lme4); library(mgcv); library(jsonlite) })
read <- function(file) read.csv(file.path(Sys.getenv("COVARY_SHARED"), "data", file))
if (commandArgs(trailingOnly = TRUE)[1] == "insteval") {
  d <- read("regression/insteval.csv.gz")
  found <- list(seconds = system.time(lmer(y ~ service + (1 | s) + (1 | d) + (1 | dept), d))[["elapsed"]])
} else {
  train <- read("tables/protein_train.csv.gz")
  test <- read("tables/protein_test.csv.gz")
  seconds <- system.time(fit <- bam(y ~ s(f2) + s(f3) + s(f4) + s(f8), data = train))[["elapsed"]]
  found <- list(seconds = seconds, rmse = sqrt(mean((predict(fit, test) - test$y)^2)))
}
cat(toJSON(found, auto_unbox = TRUE, digits = 8))
