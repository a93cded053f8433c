# Ends follow-up at a time.
censored_at <- function(d, time) {
  if (is.null(time)) return(d)
  d[d$time > time, c("event", "cause")] <- 0
  d$time <- pmin(d$time, time)
  d
}

followed <- function(d) d[!is.na(d$time), ]

each_group <- function(d, action) {
  groups <- by_arm(followed(d))
  for (group in names(groups)) attempt(action(groups[[group]], group), group)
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

rows_to_test <- function(d, strata, censor_at) {
  d <- droplevels(censored_at(d[complete.cases(d[c("time", strata)]), ], censor_at))
  if (!any(d$event == 1)) stop("there are no events")
  d$stratum <- stratum_of(d, strata)
  d
}

# With a cluster it is the robust score test of a Cox model. Returns the test of the last arm as a
# normal deviate, which has a meaning only for two.
log_rank <- function(d, strata = NULL, censor_at = NULL, alternative = "two-sided", cluster = NULL,
                     ties = "efron", term = "arms") {
  d <- rows_to_test(d[complete.cases(d[c("time", cluster)]), ], strata, censor_at)
  # Ranks keep survdiff from merging times that are nearly equal.
  test <- survival::survdiff(Surv(rank(time), event) ~ arm + strata(stratum), d)
  expected <- rowSums(as.matrix(test$exp))
  observed <- rowSums(as.matrix(test$obs))
  chisq <- test$chisq
  if (!is.null(cluster)) {
    guard <- guard_of(list(strata = strata, cluster = cluster, random = FALSE), time ~ arm, d)
    why <- apply(diag(nlevels(d$arm))[-1, , drop = FALSE], 1, objection, guard = guard)
    if ("too few clusters" %in% why) stop("an arm rests on a single cluster")
    d$group <- d[[cluster]]
    chisq <- c(survival::coxph(Surv(time, event) ~ arm + strata(stratum), d, cluster = group,
                               ties = ties, control = tight())$rscore)
  }
  put_chisq(chisq, sum(expected > 0) - 1, term)
  put(c(n = nrow(d)), term)
  for (i in seq_along(expected)[term == "arms"]) {
    put(c(observed = observed[[i]], expected = expected[[i]]), levels(d$arm)[i])
  }
  e <- estimate_of(sign(observed[[2]] - expected[[2]]) * sqrt(chisq), 1)
  paired <- length(ARMS) == 2 || term != "arms"
  if (paired && alternative != "two-sided") put(c(p_one_sided = p_of(e, alternative)), term)
  e
}

gray_test <- function(d, strata = NULL, censor_at = NULL) {
  d <- rows_to_test(d, strata, censor_at)
  test <- cmprsk::cuminc(d$time, d$cause, d$arm, d$stratum, cencode = 0)$Tests["1", ]
  if (test[["stat"]] < 0) stop("the variance is singular")
  put_chisq(test[["stat"]], test[["df"]], "arms")
}

# Each arm's log-rank test against control. They are returned only if they decide: that is, if
# `when` names the test of proportional hazards and the arms fail it.
log_rank_by_arm <- function(d, when = NULL, ...) {
  tests <- sapply(ARMS[-1], simplify = FALSE, function(arm) {
    e <- estimate_of(NA, NA)
    attempt(e <- log_rank(d[d$arm %in% c(arm, ARMS[1]), ], ..., term = arm), arm)
    e
  })
  if (!is.null(when) && isTRUE(found_at("p", "arms", part = when) < 0.05)) tests
}

events_within <- function(d, horizons) each_group(d, function(rows, group) {
  for (time in horizons) put(c(events = sum(censored_at(rows, time)$event)), group, time)
})
