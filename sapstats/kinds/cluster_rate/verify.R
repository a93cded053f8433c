# Events and time at risk for each randomised unit and period. An event at a cut belongs to the
# period that ends there.
unit_totals <- function(d, cuts = NULL) {
  d <- d[complete.cases(d[c("event", "time")]), ]
  edges <- c(0, cuts, Inf)
  do.call(rbind, lapply(seq_along(edges[-1]), function(period) {
    rows <- d[period == 1 | d$time > edges[period], ]
    sums <- rowsum(cbind(event = rows$event * (rows$time <= edges[period + 1]),
                         time = pmin(rows$time, edges[period + 1]) - edges[period],
                         people = rep(period == 1, nrow(rows))), as.integer(rows$unit))
    units <- rows[match(as.integer(rownames(sums)), as.integer(rows$unit)), ]
    cbind(units[c("unit", "arm", "stratum", "individual")], sums, period = rep(period, nrow(sums)))
  }))
}

# The rows of a stratum or of a part of the trial; "" is the whole trial.
part_of <- function(d, group) {
  if (group == "") return(d)
  if (group == "Cluster randomised") return(d[d$individual == 0, ])
  if (group == "Individually randomised") return(d[d$individual == 1, ])
  d[paste0(STRATIFIED_BY, "=", d$stratum) == group, ]
}

# Whether the crude proportions favour the treated arm in both parts.
both_favour <- function(totals, better) {
  all(vapply(split(totals, factor(totals$individual, 0:1)), function(rows) {
    risk <- tapply(rows$event, rows$arm, sum) / tapply(rows$people, rows$arm, sum)
    isTRUE(if (better == "higher") risk[2] > risk[1] else risk[2] < risk[1])
  }, TRUE))
}

each_part <- function(totals, groups, combined, action) {
  for (group in groups[combined | groups != ""]) {
    filed_under(action(part_of(totals, group), group), subgroup = group)
  }
}

# `phase` is 0 for control and, in the treated arm, the period.
phase_contrast <- function(fit, period) {
  colMeans(design_at(fit, phase = as.character(period)) - design_at(fit, phase = "0"))
}

# The weighted sum of the periods' rate ratios, with the delta method's error for its logarithm.
weighted_ratio <- function(fit, weights) {
  L <- lapply(seq_along(weights), function(period) phase_contrast(fit, period))
  some <- which(vapply(seq_along(weights), function(k) any(fit$y[fit$d$phase == k] > 0), TRUE))
  if (!length(some)) stop("the treated arm has no events")
  shares <- vapply(some, function(k) weights[k] * exp(contrast(fit, L[[k]])$value), 0)
  slope <- Reduce(`+`, Map(`*`, L[some], shares / sum(shares)))
  estimate_of(log(sum(shares)), contrast(fit, slope)$se)
}

period_rate_ratios <- function(model, totals, groups, combined, starts, weights, levels, level,
                               alternative = "two-sided") {
  totals$phase <- factor(totals$period * (totals$arm != ARMS[1]))
  each_part(totals[totals$time > 0, ], groups, combined, function(rows, group) {
    fitted <- refit(model, rows)
    ratio <- over_imputations(fitted, function(fit) weighted_ratio(fit, weights))
    put_effect(ratio, "rr", levels, ARMS[2], alternative = alternative)
    if (length(fitted$sets) > 1) return()
    fit <- only_fit(fitted)
    if (!is.null(fit$variances)) put(fit$variances, "model")
    for (k in seq_along(starts)[length(starts) > 1]) {
      attempt(put_effect(contrast(fit, phase_contrast(fit, k)), "rr", level, ARMS[2], starts[k]))
    }
  })
}

# A row for each unit, with its log rate by the rule of each arm: crude for control, and weighted
# over the periods for the treated arm, if the unit reached them all.
unit_rates <- function(totals, weights, correction) {
  totals <- totals[totals$time > 0, ]
  units <- totals[totals$period == 1, ]
  units <- units[order(units$unit), ]
  sum_of <- function(x) c(rowsum(x, as.integer(totals$unit)))
  units$event <- sum_of(totals$event)
  units$time <- sum_of(totals$time)
  crude <- units$event / units$time
  weighted <- sum_of(weights[totals$period] * totals$event / totals$time)
  whole <- sum_of(rep(1, nrow(totals))) == length(weights)
  units$as_control <- log(crude + correction / units$time)
  units$as_treated <- log(ifelse(whole, weighted, crude) + correction / units$time)
  units
}

# The difference in mean log rate within strata, with the variance within stratum and arm.
stratified_t <- function(units, treated = units$arm != ARMS[1]) {
  if (!any(units$event > 0)) stop("there are no events")
  y <- ifelse(treated, units$as_treated, units$as_control)
  stratum <- as.integer(units$stratum)
  centred <- function(x, group) {
    group <- match(group, unique(group))
    x - (rowsum(x, group) / tabulate(group))[group]
  }
  x <- centred(as.numeric(treated), stratum)
  cell <- 2 * stratum + treated
  df <- length(y) - length(unique(cell))
  estimate_of(sum(x * y) / sum(x^2), sqrt(sum(centred(y, cell)^2) / df / sum(x^2)), df)
}

put_t <- function(e, level, alternative) {
  if (!is.finite(e$se) || e$se < 1e-11) stop("the units do not vary")
  put_effect(e, "rr", level, ARMS[2], alternative = alternative)
  put(c(t = e$value / e$se), ARMS[2])
}

# By analysis of variance within stratum and arm, with Searle's limits. None is below zero.
cluster_correlation <- function(units, level) {
  units <- units[units$individual == 0, ]
  n <- units$people
  y <- units$event
  cell <- interaction(units$stratum, units$arm, drop = TRUE)
  df <- c(length(n) - nlevels(cell), sum(n) - length(n))
  total <- function(x) ave(x, cell, FUN = sum)
  f <- (sum(n * (y / n - total(y) / total(n))^2) / df[1]) / (sum(y * (1 - y / n)) / df[2])
  if (min(df) < 1 || !is.finite(f)) stop("there is no correlation to estimate")
  f <- f / c(1, qf(c(1 + level, 1 - level) / 2, df[1], df[2]))
  pmax((f - 1) / (f - 1 + sum(n - n^2 / total(n)) / df[1]), 0)
}

put_correlation <- function(units, level) {
  icc <- cluster_correlation(units, level)
  put_interval("icc", icc[1], icc[2:3], level, "")
}

# The t-test in each stratum and part; in a part, also with its variance at other correlations.
cluster_t_tests <- function(units, groups, combined, assumed = NULL, icc_level, level,
                            alternative = "two-sided") {
  each_part(units, groups, combined, function(rows, group) {
    e <- stratified_t(rows)
    put_t(e, level, alternative)
    if (!group %in% c("", "Cluster randomised")) return()
    icc <- cluster_correlation(units, icc_level)
    others <- setNames(c(assumed, icc[2:3]),
                       paste0("icc_", c(seq_along(assumed), "lower", "upper")))
    spread <- function(icc) icc + (1 - icc) * mean(1 / units$people[units$individual == 0])
    for (name in names(others)) filed_under(part = part_named(name), {
      put(c(icc = others[[name]]))
      put_t(estimate_of(e$value, e$se * sqrt(spread(others[[name]]) / spread(icc[1])), e$df), level,
            alternative)
    })
  })
}

# Each allocation marks the treated units, in the order of their levels. The observed one counts
# too.
permutation_test <- function(units, group, allocations) filed_under(subgroup = group, {
  units <- as.list(part_of(units, group))
  t_of <- function(...) with(stratified_t(units, ...), value / se)
  drawn <- apply(allocations == 1, 1, t_of)
  extreme <- sum(is.nan(drawn) | abs(drawn) >= abs(t_of()) * (1 - 1e-9) - 1e-9)
  put(c(t = t_of(), extreme = extreme, p = (extreme + 1) / (length(drawn) + 1)), ARMS[2])
})
