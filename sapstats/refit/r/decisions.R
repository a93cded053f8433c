# The one-sided test against a margin, and the verdict from the interval at the first of `levels`.
# `better` is the direction of benefit on the margin's scale, and `flip` says that `other` runs the
# other way. `superiority` is the level of the plan's own test of no difference, if it has one.
non_inferiority <- function(effect_of, measure, margin, better, levels, time = NA,
                            superiority = NULL, two_sided = FALSE, other = NULL, flip = FALSE) {
  force(list(superiority, two_sided, other, flip))
  if (is_ratio(measure)) margin <- log(margin)
  then_superiority <- function(e, arm, alpha) {
    tested <- if (is.null(other)) e else other[[arm]]
    if (flip && !is.null(other)) tested$value <- -tested$value
    p <- p_of(tested, if (two_sided) "two-sided" else better)
    level <- if (is.null(superiority)) alpha else superiority
    if (!is.null(other) || two_sided || level != alpha) put(c(p_superiority = p), arm, time)
    direction(tested, p, level) == better
  }
  margins <- setNames(margin, better)
  against_margins(effect_of, measure, margins, levels, time, c("non-inferior", "inferior"),
                  then_superiority)
}

# Two one-sided tests, of which the larger p value decides.
equivalence <- function(effect_of, measure, margins, levels, time = NA) {
  if (is_ratio(measure)) margins <- log(margins)
  against_margins(effect_of, measure, setNames(margins, c("higher", "lower")), levels, time,
                  c("equivalent", "not equivalent"))
}

# Each margin is named for the side of it on which the effect must lie. `verdicts` are those for an
# interval wholly inside and wholly outside. In a family, the adjusted p value says what is inside,
# and superiority is not tested.
against_margins <- function(effect_of, measure, margins, levels, time, verdicts,
                            is_superior = function(...) FALSE) {
  alpha <- round((1 - levels[1]) / 2, 10)
  lapply(ARMS[-1], function(arm) {
    await(arm, NA, alpha, function(adjusted) "not estimable", time)
    attempt(term = arm, {
      e <- effect_of(arm)
      p <- mapply(function(side, at) p_of(e, side, at), names(margins), margins, USE.NAMES = FALSE)
      if (anyNA(p)) stop("there is no estimate")
      put(c(p = max(p)), arm, time)
      if (length(p) == 2) put(c(p_lower_margin = p[1], p_upper_margin = p[2]), arm, time)
      put_limits(e, measure, levels, arm, time)
      towards_harm <- ifelse(names(margins) == "lower", 1, -1)
      verdict <- function(adjusted, nominal = alpha, further = nominal) {
        beyond <- outer(margins, limits_of(e, 1 - 2 * nominal), function(at, x) x - at) * towards_harm
        superior <- is.null(adjusted) && is_superior(e, arm, further)
        inside <- if (is.null(adjusted)) all(beyond < 0) else adjusted < alpha
        if (inside) return(if (superior) "superior" else verdicts[1])
        if (any(rowSums(beyond > 0) == 2)) verdicts[2] else "inconclusive"
      }
      await(arm, max(p), alpha, verdict, time, e = e, side = names(margins), null = unname(margins))
    })
  })
  invisible()
}

# A verdict waits until the end, since a family may adjust its p value or leave it untested, and
# an interim look may give it another level.
await <- function(arm, p, alpha, verdict, time = NA, ...) {
  PLACE$pending[[key_of("", arm)]] <- list(
    place = mget(c("part", "outcome", "subgroup"), PLACE), arm = arm, time = time, p = p,
    alpha = alpha, verdict = verdict, untested = FALSE, ...)
}

conclude <- function(verdict, term, time = NA) put(c(conclusion = 1), term, time, level = verdict)

direction <- function(e, p, alpha, otherwise = "not estimable") {
  if (is.na(p)) return(otherwise)
  if (p >= alpha) "no difference shown" else if (e$value < 0) "lower" else "higher"
}

# An arm's effect as R has already found it.
effect_at <- function(arm, part = PLACE$part) {
  own <- get0(key_of("effect", arm, part = part), PLACE$values)
  if (!is.null(own$limits)) return(own)
  found <- lapply(c("estimate", "se", "df"), found_at, arm, part = part)
  estimate_of(found[[1]], found[[2]], if (is.finite(found[[3]])) found[[3]] else Inf)
}

# The test of no difference for each arm. `other` holds, by arm, the tests that the plan puts in the
# place of the model's.
decide <- function(alpha, alternative = "two-sided", other = NULL, otherwise = "not estimable",
                   arms = ARMS[-1]) {
  force(otherwise)
  lapply(arms, function(arm) {
    e <- if (is.null(other)) effect_at(arm) else other[[arm]]
    p <- p_of(e, alternative)
    verdict <- function(adjusted, nominal = alpha, ...) {
      direction(e, if (is.null(adjusted)) p else adjusted, nominal, otherwise)
    }
    await(arm, p, alpha, verdict, e = e, side = alternative, null = 0)
  })
  invisible()
}

conclude_pending <- function(own) {
  conclude(if (own$untested && !is.na(own$p)) "not tested" else own$verdict(own[["adjusted"]]),
           own$arm, own$time)
}

# Keeps a model, for a family that needs the correlations between its arms.
keep_model <- function(name, fitted) PLACE$models <- c(PLACE$models, setNames(list(fitted), name))

# For a margin: an arm's effect from a model, or as it stands in another part.
modelled <- function(fitted, estimator = reported_effect) {
  function(arm) over_imputations(fitted, function(fit) estimator(fit, arm))
}

recorded <- function(part) function(arm) effect_at(arm, part)
