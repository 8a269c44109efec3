# The smallest bulk ESS per second of rstanarm's defaults, for 4 chains of 1,000 + 1,000 on one core.
suppressMessages({library(rstanarm); library(posterior); library(jsonlite)})
read <- function(name) read.csv(file.path(Sys.getenv("COVARY_SHARED"), "data", paste0(name, ".csv")))
rate <- function(fit) median(sapply(1:3, function(seed) {
  seconds <- system.time(fitted <- suppressWarnings(fit(seed)))[["elapsed"]]
  min(apply(as.array(fitted), 3, ess_bulk)) / seconds
}))
cat(toJSON(list(
  sleepstudy = rate(function(seed) stan_lmer(Reaction ~ Days + (Days | Subject), read("sleepstudy"), cores = 1, seed = seed, refresh = 0)),
  wells = rate(function(seed) stan_glm(switch ~ I(dist / 100) + arsenic, binomial(), read("wells"), cores = 1, seed = seed, refresh = 0))
), auto_unbox = TRUE))
