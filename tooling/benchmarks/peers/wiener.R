# The drift diffusion model with Covary's default priors and no lapses. The trials come on standard input, as JSON.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "stan_rate.R"))
trials <- fromJSON(readLines(file("stdin"), warn = FALSE))
up <- trials$rt[trials$response > 0]
down <- trials$rt[trials$response < 0]
stan_rate("wiener", "
  data { int U; int D; real up[U]; real down[D]; real fastest; }
  parameters { real v; real<lower=0> a; real<lower=0, upper=1> z; real<lower=0, upper=fastest> t; }
  model { v ~ normal(0, 2); a ~ normal(0, 2); t ~ normal(0, 2);
    up ~ wiener(2 * a, t, z, v); down ~ wiener(2 * a, t, 1 - z, -v); }",
  list(U = length(up), D = length(down), up = up, down = down, fastest = min(trials$rt)), c("v", "a", "z", "t"),
  chains = 2, warmup = 500, iter = 1500, init = function() list(v = 0, a = 1.2, z = 0.5, t = 0.2))
