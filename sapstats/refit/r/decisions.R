# The one-sided test against a margin, and the verdict from the interval at the first of `levels`.
# `better` is the direction of benefit on the margin's scale, and `flip` says that `other` runs the
# other way. `superiority` is the level of the plan's own test of no difference, if it has one.
non_inferiority <- function(effect_of, measure, margin, better, levels, time = NA,
                            superiority = NULL, two_sided = FALSE, other = NULL, flip = FALSE) {
  if (is_ratio(measure)) margin <- log(margin)
  alpha <- round((1 - levels[1]) / 2, 10)
  for (arm in ARMS[-1]) {
    verdict <- "not estimable"
    attempt(term = arm, {
      e <- effect_of(arm)
      if (is.na(p_of(e, better, margin))) stop("there is no estimate")
      put(c(p = p_of(e, better, margin)), arm, time)
      put_limits(e, measure, levels, arm, time)
      harm <- range((limits_of(e, levels[1]) - margin) * if (better == "lower") 1 else -1)
      tested <- if (is.null(other)) e else other[[arm]]
      if (flip && !is.null(other)) tested$value <- -tested$value
      p <- p_of(tested, if (two_sided) "two-sided" else better)
      level <- if (is.null(superiority)) alpha else superiority
      if (!is.null(other) || two_sided || level != alpha) put(c(p_superiority = p), arm, time)
      verdict <- if (harm[1] > 0) "inferior" else if (harm[2] >= 0) "inconclusive" else {
        if (direction(tested, p, level) == better) "superior" else "non-inferior"
      }
    })
    conclude(verdict, arm, time)
  }
}

conclude <- function(verdict, term, time = NA) put(c(conclusion = 1), term, time, level = verdict)

direction <- function(e, p, alpha, otherwise = "not estimable") {
  if (is.na(p)) return(otherwise)
  if (p >= alpha) "no difference shown" else if (e$value < 0) "lower" else "higher"
}

# An arm's effect as R has already found it.
effect_at <- function(arm, part = PLACE$part) {
  found <- lapply(c("estimate", "se", "df"), found_at, arm, part = part)
  estimate_of(found[[1]], found[[2]], if (is.finite(found[[3]])) found[[3]] else Inf)
}

# The test of no difference for each arm. `other` holds, by arm, the tests that the plan puts in the
# place of the model's. The verdicts wait until the end, since a family may adjust the p values.
decide <- function(alpha, alternative = "two-sided", other = NULL, otherwise = "not estimable",
                   arms = ARMS[-1]) {
  for (arm in arms) {
    e <- if (is.null(other)) effect_at(arm) else other[[arm]]
    PLACE$pending[[key_of("", arm)]] <- list(
      place = mget(c("part", "outcome", "subgroup"), PLACE), arm = arm, e = e,
      p = p_of(e, alternative), alpha = alpha, otherwise = otherwise)
  }
}

conclude_pending <- function(own) conclude(direction(own$e, own$p, own$alpha, own$otherwise), own$arm)

# For a margin: an arm's effect from a model, or as it stands in another part.
modelled <- function(fitted, estimator = reported_effect) {
  function(arm) over_imputations(fitted, function(fit) estimator(fit, arm))
}

recorded <- function(part) function(arm) effect_at(arm, part)
