# Ends follow-up at a time.
censored_at <- function(d, time) {
  if (is.null(time)) return(d)
  d[d$time > time, c("event", "cause")] <- 0
  d$time <- pmin(d$time, time)
  d
}

followed <- function(d) d[!is.na(d$time), ]

curve_of <- function(time, event, level = 0.95) {
  survival::survfit(Surv(time, event) ~ 1, conf.type = "log-log", conf.int = level, timefix = FALSE)
}

# After the last follow-up a curve is known only if nobody was left.
reaches <- function(d, time, ended) time <= max(d$time) || all(ended[d$time == max(d$time)] > 0)

put_quartiles <- function(curve, level, group) {
  q <- quantile(curve, c(0.25, 0.5, 0.75), tolerance = 1e-9)
  for (i in 1:3) {
    put_interval(c("q1", "median", "q3")[i], q$quantile[i], c(q$lower[i], q$upper[i]), level, group)
  }
}

put_landmarks <- function(name, curve, d, ended, times, level, group, state = 1) {
  for (time in times) {
    put(c(n_risk = sum(d$time >= time)), group, time)
    if (!reaches(d, time, ended)) next
    s <- summary(curve, times = time, extend = TRUE)
    value <- c(if (name == "cif") s$pstate else s$surv)[state]
    limits <- if (value > 0 && value < 1 - 1e-9) c(s$lower[state], s$upper[state]) else c(NA, NA)
    put_interval(name, value, limits, level, group, time)
    put(c(se = s$std.err[state]), group, time)
  }
}

each_group <- function(d, action) {
  groups <- by_arm(followed(d))
  for (group in names(groups)) attempt(action(groups[[group]], group), group)
}

one_curve <- function(d, landmarks = NULL, level, group = "") {
  d <- d[complete.cases(d[c("time", "event")]), ]
  put(c(n = nrow(d), events = sum(d$event)), group)
  curve <- curve_of(d$time, d$event, level)
  put_quartiles(curve, level, group)
  put_landmarks("surv", curve, d, d$event, landmarks, level, group)
}

kaplan_meier <- function(d, landmarks = NULL, level) {
  each_group(d, function(rows, group) one_curve(rows, landmarks, level, group))
}

follow_up <- function(d, level) each_group(d, function(rows, group) {
  put_quartiles(curve_of(rows$time, rows$cause == 0, level), level, group)
})

# Cause 1 is the endpoint's event, and cause 2 any that competes.
aalen_johansen <- function(d, cause, landmarks = NULL, level) each_group(d, function(rows, group) {
  curve <- curve_of(rows$time, factor(rows$cause, 0:2), level)
  put_landmarks("cif", curve, rows, rows$cause, landmarks, level, group, state = cause + 1)
})

area_under <- function(d, arm, horizon) {
  rows <- followed(d[d$arm == arm, ])
  if (!nrow(rows) || !reaches(rows, horizon, rows$event)) stop("follow-up is too short")
  if (horizon < min(rows$time)) return(estimate_of(horizon, 0))
  found <- summary(curve_of(rows$time, rows$event), rmean = horizon)$table
  estimate_of(found[[grep("^\\*?rmean", names(found))]], found[[grep("se\\(rmean", names(found))]])
}

restricted_means <- function(d, horizons, level) {
  for (horizon in horizons) for (arm in ARMS) {
    attempt(put_limits(area_under(d, arm, horizon), "estimate", level, arm, horizon), arm)
  }
}

restricted_gains <- function(d, horizons, level) {
  for (horizon in horizons) for (arm in ARMS[-1]) attempt(term = arm, {
    a <- area_under(d, arm, horizon)
    b <- area_under(d, ARMS[1], horizon)
    put_effect(estimate_of(a$value - b$value, sqrt(a$se^2 + b$se^2)), "estimate", level, arm,
               horizon)
  })
}

stratum_of <- function(d, strata) {
  if (is.null(strata)) return(rep(1L, nrow(d)))
  as.integer(interaction(lapply(d[strata], function(x) match(x, unique(x))), drop = TRUE))
}

rows_to_test <- function(d, strata, censor_at) {
  d <- droplevels(censored_at(d[complete.cases(d[c("time", strata)]), ], censor_at))
  if (!any(d$event == 1)) stop("there are no events")
  d$stratum <- stratum_of(d, strata)
  d
}

log_rank <- function(d, strata = NULL, censor_at = NULL, alternative = "two-sided") {
  d <- rows_to_test(d, strata, censor_at)
  # Ranks keep survdiff from merging times that are nearly equal.
  test <- survival::survdiff(Surv(rank(time), event) ~ arm + strata(stratum), d)
  expected <- rowSums(as.matrix(test$exp))
  put_chisq(test$chisq, sum(expected > 0) - 1, "arms")
  observed <- rowSums(as.matrix(test$obs))
  for (i in seq_along(expected)) {
    put(c(observed = observed[[i]], expected = expected[[i]]), levels(d$arm)[i])
  }
  if (length(ARMS) == 2 && alternative != "two-sided") {
    z <- (observed[[2]] - expected[[2]]) / sqrt(test$var[2, 2])
    put(c(p_one_sided = pnorm(z, lower.tail = alternative == "lower")), "arms")
  }
}

gray_test <- function(d, strata = NULL, censor_at = NULL) {
  d <- rows_to_test(d, strata, censor_at)
  test <- cmprsk::cuminc(d$time, d$cause, d$arm, d$stratum, cencode = 0)$Tests["1", ]
  if (test[["stat"]] < 0) stop("the variance is singular")
  put_chisq(test[["stat"]], test[["df"]], "arms")
}
