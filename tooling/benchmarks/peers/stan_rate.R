# The smallest bulk ESS per second of Stan's NUTS on one core, as a median over three seeds. Compiling is not counted.
suppressMessages({ library(rstan); library(posterior); library(jsonlite) })

stan_rate <- function(name, code, data, pars, ...) {
  cache <- file.path(tools::R_user_dir("stan-peer", "cache"), paste0(name, ".rds"))
  dir.create(dirname(cache), recursive = TRUE, showWarnings = FALSE)
  if (!file.exists(cache)) saveRDS(stan_model(model_code = code, boost_lib = "/usr/include"), cache)
  compiled <- readRDS(cache)
  rates <- sapply(1:3, function(seed) {
    fit <- sampling(compiled, data = data, cores = 1, refresh = 0, seed = seed, ...)
    min(as.numeric(summarise_draws(as_draws(as.array(fit, pars = pars)), "ess_bulk")$ess_bulk)) / sum(get_elapsed_time(fit))
  })
  cat(toJSON(list(essPerSecond = median(rates)), auto_unbox = TRUE), "\n")
}
