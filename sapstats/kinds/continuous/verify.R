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

scenario <- function(model, filled, observed, shift = 0, shift_control = 0, level, alpha,
                     alternative = "two-sided") {
  shifts <- c(shift_control, rep(shift, length(ARMS) - 1))
  put_effects(refit(model, shifted(filled, observed, shifts)), level, alternative)
  decide(alpha, alternative)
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
      filed_under(subgroup = sprintf("shift=%.10g", shift), {
        put_effect(e, "estimate", level, arm, alternative = alternative)
        decide(alpha, alternative, arms = arm)
      })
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

# Numbers are held at their means. Factors count in proportion, or with equal weight for each level.
adjusted_means <- function(fitted, weights, level) {
  fit <- only_fit(fitted)
  for (arm in levels(fit$d$arm)) attempt(term = arm, {
    L <- colMeans(design_at(fit, arm = arm))
    labels <- term_names(fit$formula)
    for (label in if (weights == "equal") setdiff(labels, "arm")) {
      count <- nlevels(fit$d[[label]])
      if (count) L[attr(fit$X, "assign") == match(label, labels)] <- 1 / count
    }
    put_limits(contrast(fit, L), "estimate", level, arm)
  })
}

# Shapiro and Wilk's test, and Koenker's form of Breusch and Pagan's.
residual_checks <- function(fitted) {
  fit <- only_fit(fitted)
  put(c(sigma = fit$sigma))
  attempt({
    test <- shapiro.test(fit$residuals)
    put(c(w = test$statistic[[1]], p = test$p.value), "shapiro_wilk")
  })
  squares <- fit$residuals^2
  if (diff(range(squares)) <= 1e-10 * max(squares)) stop("the spread does not vary")
  explained <- summary(lm(squares ~ columns_of(fit)))$r.squared
  put_chisq(length(squares) * explained, length(fit$kept) - 1, "breusch_pagan")
}

# Percentile limits. Each resample holds row numbers of the complete cases.
bootstrap_limits <- function(fitted, resamples, level) {
  fit <- only_fit(fitted)
  for (arm in ARMS[-1]) attempt(term = arm, {
    value <- against_control(fit, arm)$value
    # In the last place, the arm is what lm leaves out if it is aliased.
    own <- which(colSums(design_at(fit, arm = arm) != design_at(fit, arm = ARMS[1])) > 0)
    X <- cbind(fit$X[, -own, drop = FALSE], fit$X[, own])
    values <- apply(resamples, 1, function(rows) coef(lm.fit(X[rows, ], fit$y[rows]))[ncol(X)])
    if (mean(is.na(values)) > 0.05) stop("too many resamples failed")
    limits <- quantile(values, c(1 - level, 1 + level) / 2, type = 6, na.rm = TRUE)
    put_interval("estimate", value, limits, level, arm)
  })
}
