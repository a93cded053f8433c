# A row for each interval of these participants, whether they had one row each or already several.
with_intervals <- function(d, intervals) {
  d <- d[!duplicated(d$id), ]
  intervals <- intervals[intervals$id %in% d$id, ]
  d <- d[match(intervals$id, d$id), ]
  own <- c("start.time", "time", "event")
  d[own] <- intervals[own]
  d$cause <- d$event
  d
}

recurrence_rates <- function(d, intervals, per) {
  groups <- by_arm(with_intervals(d, intervals))
  for (group in names(groups)) {
    rows <- groups[[group]]
    time <- sum(rows$time - rows$start.time)
    put(c(n = people_in(rows), events = sum(rows$event), person_time = time,
          rate = per * sum(rows$event) / time), group)
  }
}

# Nelson and Aalen's estimate, with the error from each participant's influence on it.
mean_cumulative <- function(d, intervals, landmarks = NULL, level) {
  d <- with_intervals(d, intervals)
  for (arm in ARMS) attempt(term = arm, {
    rows <- d[d$arm == arm, ]
    curve <- survival::survfit(Surv(start.time, time, event) ~ 1, rows, id = id, robust = TRUE,
                               ctype = 1, timefix = FALSE)
    for (time in landmarks) {
      put(c(n_risk = sum(rows$start.time < time & rows$time >= time)), arm, time)
      if (time > max(rows$time)) next
      step <- findInterval(time, curve$time) + 1
      mean <- c(0, curve$cumhaz)[step]
      se <- c(0, curve$std.chaz)[step]
      limits <- mean * exp(c(-1, 1) * qnorm((1 + level) / 2) * se / mean)
      put_interval("mean", mean, if (se > 1e-9 * mean) limits else c(NA, NA), level, arm, time)
      put(c(se = se), arm, time)
    }
  })
}

# A Cox model of the intervals, with errors robust to the participant or to a wider cluster. The
# formula's response only says who has the outcome.
andersen_gill <- function(formula, intervals, ties, strata = NULL, cluster = "id",
                          small_sample = FALSE) {
  model <- cox(formula, ties, strata, cluster, small_sample)
  model$prepare <- function(d) with_intervals(d, intervals)
  model$estimator <- function(fit, arm, subgroup = NULL) {
    rows <- if (is.null(subgroup)) fit$d else fit$d[fit$d$subgroup == subgroup, ]
    for (side in c(arm, ARMS[1])) {
      if (people_in(rows[rows$arm == side, ]) < 2) stop("an arm has fewer than two participants")
    }
    if (is.null(subgroup)) return(against_control(fit, arm))
    against_control(fit, arm, subgroup = subgroup)
  }
  model
}
