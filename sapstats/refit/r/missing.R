# Each candidate alone: its test in the outcome's model, and the likelihood ratio test of whether
# it predicts that the outcome is missing.
screen_predictors <- function(model, d, candidates) {
  d$absent <- as.numeric(!complete.cases(d[all.vars(model$formula)]))
  for (name in candidates) filed_under(outcome = plan_name(name), {
    rows <- d[!is.na(d[[name]]), ]
    if (length(unique(rows[[name]])) < 2) stop("the variable does not vary")
    attempt(joint_test(fit_one(model, complete_rows(model, rows), with_terms(model$formula, name)),
                       name, "outcome"), "outcome")
    if (length(unique(rows$absent)) < 2) stop("nobody, or everybody, lacks the outcome")
    fit <- glm(reformulate(name, "absent"), binomial, rows, control = glm.control(1e-14, 100))
    put_chisq(fit$null.deviance - fit$deviance, fit$rank - 1, "missingness", "lr_chisq")
  })
}

carried_forward <- function(d, carried) {
  d$value <- ifelse(is.na(d$value), carried$carried, d$value)
  d
}

# Adds each arm's shift to the values that were filled in.
shifted <- function(filled, observed, shifts) {
  absent <- filled$id %in% observed$id[is.na(observed$value)]
  filled$value <- filled$value + absent * shifts[as.integer(filled$arm)]
  filled
}

scenario <- function(model, filled, observed, shift = 0, shift_control = 0, level,
                     alternative = "two-sided") {
  shifts <- c(shift_control, rep(shift, length(ARMS) - 1))
  put_effects(refit(model, shifted(filled, observed, shifts)), level, alternative)
}

# The effect at each shift of one arm's imputed values, and the least shift that changes the
# conclusion.
tipping_point <- function(model, filled, observed, shifts, alpha, level,
                          alternative = "two-sided") {
  shifts <- sort(unique(c(0, shifts)))
  tail <- if (alternative == "two-sided") alpha / 2 else alpha
  for (arm in ARMS[-1]) attempt(term = arm, {
    effect <- function(shift) {
      fitted <- refit(model, shifted(filled, observed, shift * (ARMS == arm)))
      over_imputations(fitted, function(fit) against_control(fit, arm))
    }
    beyond <- function(e, side) side * e$value - qt(1 - tail, e$df) * e$se
    # -1 for a lower effect, 1 for a higher, and 0 where no difference is shown.
    shown <- vapply(shifts, function(shift) {
      e <- effect(shift)
      filed_under(put_effect(e, "estimate", level, arm, alternative = alternative),
                  subgroup = sprintf("shift=%.10g", shift))
      (alternative != "lower" && beyond(e, 1) > 0) - (alternative != "higher" && beyond(e, -1) > 0)
    }, 0)
    zero <- match(0, shifts)
    points <- unlist(lapply(list(zero:length(shifts), zero:1), function(path) {
      first <- match(TRUE, shown[path] != shown[zero])
      if (is.na(first)) return()
      side <- if (shown[zero] == 0) shown[path[first]] else shown[zero]
      uniroot(function(x) beyond(effect(x), side), shifts[path[first - 0:1]], tol = 1e-11)$root
    }))
    if (length(points)) put(c(shift = points[which.min(abs(points))]), arm)
  })
}

# Holm's adjustment of R's own p values. A test that could not be done still counts in the family.
holm_family <- function(part, outcome, subgroup, term, statistic) {
  found <- read.csv(text = unlist(PLACE$lines), header = FALSE, na.strings = "",
                    colClasses = "character")
  found[is.na(found)] <- ""
  row <- match(paste(part, outcome, subgroup, term, "", "", statistic, sep = "\t"),
               do.call(paste, c(found[1:7], sep = "\t")))
  adjusted <- p.adjust(as.numeric(found[row, 8]), "holm", n = length(row))
  for (i in seq_along(row)) {
    filed_under(put(c(p_adjusted = adjusted[i]), term[i]),
                part = part[i], outcome = outcome[i], subgroup = subgroup[i])
  }
}
