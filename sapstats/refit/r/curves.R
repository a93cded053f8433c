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

one_curve <- function(d, landmarks = NULL, level, group = "") {
  d <- d[complete.cases(d[c("time", "event")]), ]
  put(c(n = nrow(d), events = sum(d$event)), group)
  curve <- curve_of(d$time, d$event, level)
  put_quartiles(curve, level, group)
  put_landmarks("surv", curve, d, d$event, landmarks, level, group)
}
