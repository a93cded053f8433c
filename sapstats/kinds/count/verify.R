# Pearson's statistic, and Dean and Lawless's score test adjusted for leverage.
overdispersion <- function(fitted) {
  only_fit(fitted)
  fit <- fit_one(poisson_regression(fitted$model$formula), fitted$sets[[1]])
  chisq <- sum(fit$pearson^2)
  df <- length(fit$mean) - length(fit$kept)
  y <- fit$y[fit$rows]
  z <- sum((y - fit$mean)^2 - y + hat(fit$white, FALSE) * fit$mean) / sqrt(2 * sum(fit$mean^2))
  put(c(pearson_chisq = chisq, df = df))
  if (df > 0) put(c(dispersion = chisq / df, p = pnorm(-z)))
}

# The same model without cluster effects, and with corrected robust errors.
robust_rate_ratios <- function(fitted, cluster = NULL, level) {
  only_fit(fitted)
  model <- poisson_regression(fitted$model$formula, cluster, robust = TRUE, small_sample = TRUE)
  model$guard <- fitted$model$guard
  put_effects(refit(model, fitted$sets[[1]]), level)
}

# Rates with exact limits, for each `per` of the exposure.
event_rates <- function(d, per, level) {
  groups <- by_arm(d[complete.cases(d[c("count", "exposure")]), ])
  for (group in names(groups)) attempt(term = group, {
    rows <- groups[[group]]
    put(c(n = nrow(rows), events = sum(rows$count), person_time = sum(rows$exposure)), group)
    if (!nrow(rows)) stop("there is no time at risk")
    test <- poisson.test(sum(rows$count), sum(rows$exposure) / per, conf.level = level)
    put_interval("rate", test$estimate, test$conf.int, level, group)
  })
}
