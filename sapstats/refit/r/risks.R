# Events and participants with the outcome recorded.
tally <- function(event) c(events = sum(event, na.rm = TRUE), n = sum(!is.na(event)))

# Newcombe's interval, from the two Wilson intervals. A p value is the tail at which it just reaches
# the null value.
newcombe <- function(a, b) {
  value <- a[[1]] / a[[2]] - b[[1]] / b[[2]]
  if (is.nan(value)) stop("an arm has nobody")
  limits <- function(level) {
    reach <- function(x) {
      prop.test(x[[1]], x[[2]], conf.level = level, correct = FALSE)$conf.int - x[[1]] / x[[2]]
    }
    value + c(-1, 1) * sqrt(reach(a)^2 + rev(reach(b))^2)
  }
  below <- function(null) {
    past <- function(level) if (value < null) limits(level)[2] - null else null - limits(level)[1]
    ends <- c(1e-9, 1 - 1e-9)
    level <- if (past(ends[2]) <= 0) ends[2] else if (past(ends[1]) >= 0) ends[1] else {
      uniroot(past, ends, tol = 1e-15)$root
    }
    (1 + if (value <= null) -level else level) / 2
  }
  list(value = value, limits = limits, below = below)
}

each_pair <- function(d, action) {
  counts <- lapply(split(d$event, d$arm), tally)
  for (arm in ARMS[-1]) attempt(action(counts[[arm]], counts[[1]], arm), arm)
}

observed_difference <- function(d) function(arm) {
  newcombe(tally(d$event[d$arm == arm]), tally(d$event[d$arm == ARMS[1]]))
}

risk_differences <- function(effect_of, level) {
  for (arm in ARMS[-1]) attempt(put_limits(effect_of(arm), "risk_difference", level, arm), arm)
}
