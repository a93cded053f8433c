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

# Least squares with a coefficient for each participant.
within_participants <- function(formula) {
  model_of(formula, measure = "estimate", needs = "id", test = "f", prepare = seen_twice,
           function(design) {
    id <- design$d$id
    swept <- design$X - apply(design$X, 2, ave, id)
    found <- identified(swept * (abs(swept) > 1e-9))
    X <- design$X[, found$kept, drop = FALSE]
    fit <- lm(design$y ~ 0 + X + id, tol = 1e-12)
    if (fit$df.residual < 1 || deviance(fit) <= 1e-22 * sum(design$y^2)) stop("no residual")
    own <- seq_len(ncol(X))
    c(found, list(b = unname(coef(fit)[own]), V = unname(vcov(fit)[own, own, drop = FALSE]),
                  df = fit$df.residual))
  })
}

# wilcox.test's own limits come from a search, and can stop at a neighbouring difference.
hodges_lehmann <- function(fit, arm, ...) {
  d <- rows_at(fit, ...)
  x <- d$value[d$arm == arm]
  y <- d$value[d$arm == ARMS[1]]
  rounded <- function(v, all) round(v, 10 - ceiling(log10(max(abs(all)))))
  ties <- table(rounded(c(x, y), c(x, y)))
  if (!length(x) || !length(y) || length(ties) < 2) stop("there is nothing to compare")
  gaps <- sort(outer(x, y, "-"))
  exact <- max(length(x), length(y)) < 50 && max(ties) == 1
  n <- sum(ties)
  spread <- sqrt(length(gaps) / 12 * (n + 1 - sum(ties^3 - ties) / (n * (n - 1))))
  limits <- function(level) {
    k <- if (exact) qwilcox((1 - level) / 2, length(x), length(y)) else {
      floor(length(gaps) / 2 - qnorm((1 + level) / 2) * spread)
    }
    if (k < 1) c(-Inf, Inf) else c(gaps[k], rev(gaps)[k])
  }
  p <- function(side, null) {
    all <- c(x - null, y)
    wilcox.test(rounded(x - null, all), rounded(y, all), side, exact = exact)$p.value
  }
  list(value = median(gaps), limits = limits, p = p("two.sided", 0),
       below = function(null) p("less", null), above = function(null) p("greater", null))
}

kruskal_wallis <- function(fit, label, term) {
  if (label != "arm") stop("ranks give no test of this")
  test <- kruskal.test(round(fit$y, 10 - ceiling(log10(max(abs(fit$y))))), fit$d$arm)
  put_chisq(test$statistic[[1]], test$parameter[[1]], term, "rank_chisq")
}
