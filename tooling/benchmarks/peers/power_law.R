# The power law modified by detection, with its integral in closed form. The sizes come on standard input, as JSON.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "stan_rate.R"))
x <- fromJSON(readLines(file("stdin"), warn = FALSE))
stan_rate("power_law", "
  functions { real F(real x, real c, real x0, real s) {
    real u = log(x / x0) / s;
    return (x ^ c * Phi(u) + x0 ^ c * exp(square(c * s) / 2) * Phi(c * s - u)) / c; } }
  data { int N; vector[N] lx; }
  transformed data { real total = sum(lx); }
  parameters { real<lower=1.1, upper=4.5> alpha; real<lower=1, upper=20000> x0; real<lower=0.1, upper=1.5> sigma; }
  model { target += normal_lcdf(lx | log(x0), sigma) - alpha * total
    - N * log(F(1e6, 1 - alpha, x0, sigma) - F(10, 1 - alpha, x0, sigma)); }",
  list(N = length(x), lx = log(x)), c("alpha", "x0", "sigma"), chains = 2, warmup = 500, iter = 1500,
  init = function() list(alpha = 2, x0 = exp(mean(log(x))), sigma = 0.8))
