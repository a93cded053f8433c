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

mean_counts <- function(d) {
  groups <- by_arm(d[!is.na(d$count), ])
  for (group in names(groups)) {
    y <- groups[[group]]$count
    put(c(n = length(y), events = sum(y), mean = mean(y), sd = sd(y), median = median(y)), group)
  }
}

# The model of glm.nb, whose own search only warns at or near a dispersion of zero. Here the
# dispersion is the root of the profile score, over fits that fix it.
negative_binomial <- function(formula, cluster = NULL, small_sample = FALSE) {
  model_of(formula, measure = "rr", needs = cluster, function(design) {
    found <- call_glm(design, poisson())
    X <- design$X[found$rows, found$kept, drop = FALSE]
    y <- design$y[found$rows]
    mean_at <- function(b) exp(drop(X %*% b) + design$offset[found$rows])
    coefficients_at <- function(alpha) {
      value <- function(b) sum(y * log(mean_at(b)) - (y + 1 / alpha) * log1p(alpha * mean_at(b)))
      score <- function(b) drop(crossprod(X, (y - mean_at(b)) / (1 + alpha * mean_at(b))))
      weight <- found$mean / (1 + alpha * found$mean)
      sizes <- sqrt(diag(chol2inv(qr.R(qr(X * sqrt(weight), tol = 0)))))
      maximum_of(value, score, found$b, sizes)$at
    }
    slope <- function(x) gamma_multiplier(y, mean_at(coefficients_at(exp(x))), exp(x))$slope
    alpha <- 0
    if (sum((y - found$mean)^2 - y) > 1e-9 * sum(y)) {
      alpha <- exp(uniroot(slope, c(-3, 0), extendInt = "downX", tol = 1e-11)$root)
      found$b <- coefficients_at(alpha)
    }
    mean <- mean_at(found$b)
    sd <- sqrt(mean + alpha * mean^2)
    found$V <- chol2inv(qr.R(qr(X * mean / sd, tol = 0)))
    found$variances <- c(variance = alpha)
    if (is.null(cluster)) return(found)
    group <- design$d[[cluster]][found$rows]
    if (small_sample) found$df <- robust_df(X, group)
    modifyList(found, robust_errors(X * mean / sd, (y - mean) / sd, group, small_sample))
  })
}
