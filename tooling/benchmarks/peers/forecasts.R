# ets, auto.arima and thetaf on the M3 sample: their mean seconds a series, and their scores.
suppressMessages({ library(forecast); library(jsonlite) })
all <- fromJSON(file.path(Sys.getenv("COVARY_SHARED"), "data/series/m3_sample.json"), simplifyDataFrame = FALSE)$series
methods <- list(
  ets = function(x, h) forecast(ets(x), h, level = 95),
  auto.arima = function(x, h) forecast(auto.arima(x), h, level = 95),
  thetaf = function(x, h) thetaf(x, h, level = 95)
)
measure <- function(method, series) {
  y <- series$test
  seconds <- system.time(found <- method(ts(series$train, frequency = series$perYear), length(y)), gcFirst = FALSE)[["elapsed"]]
  lower <- as.numeric(found$lower)
  upper <- as.numeric(found$upper)
  scale <- mean(abs(diff(series$train, series$perYear)))
  c(
    seconds = seconds,
    MASE = mean(abs(y - as.numeric(found$mean))) / scale,
    MSIS = mean(upper - lower + 40 * pmax(lower - y, 0, y - upper)) / scale,
    coverage = mean(y >= lower & y <= upper)
  )
}
figures <- unlist(lapply(methods, function(method) rowMeans(sapply(all, measure, method = method))))
cat(toJSON(as.list(figures), auto_unbox = TRUE, digits = 8))
