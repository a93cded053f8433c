logistic <- function(formula, cluster = NULL, small_sample = FALSE) {
  glm_model(formula, binomial(), "or", cluster, FALSE, small_sample)
}

# Firth's penalty: half the log determinant of the information.
firth_logistic <- function(design, plain) {
  X <- columns_of(design)
  white <- function(b) qr(X * sqrt(dlogis(drop(X %*% b))), tol = 0)
  value <- function(b) {
    sum(plogis((2 * design$y - 1) * X %*% b, log.p = TRUE)) + sum(log(abs(diag(qr.R(white(b))))))
  }
  gradient <- function(b) {
    p <- plogis(drop(X %*% b))
    drop(crossprod(X, design$y - p + rowSums(qr.Q(white(b))^2) * (0.5 - p)))
  }
  covariance <- function(b) chol2inv(qr.R(white(b)))
  start <- rep(0, ncol(X))
  b <- maximum_of(value, gradient, start, sqrt(diag(covariance(start))))$at
  list(b = b, V = covariance(b), df = Inf, penalised = list(value = value, gradient = gradient))
}

exact_risks <- function(d, level) {
  groups <- if (anyDuplicated(d$id)) split(d, d$arm) else by_arm(d)
  for (group in names(groups)) attempt(term = group, {
    x <- tally(groups[[group]]$event)
    put(x, group)
    test <- binom.test(x[[1]], x[[2]], conf.level = level)
    put_interval("risk", test$estimate, test$conf.int, level, group)
  })
}

risk_ratios <- function(effect_of, level) {
  for (arm in ARMS[-1]) attempt(put_effect(effect_of(arm), "risk_ratio", level, arm), arm)
}

# An arm against control from the observed risks: their difference, or the logarithm of their ratio.
observed_effect <- function(d, ratio = FALSE, score = FALSE) function(arm) {
  a <- tally(d$event[d$arm == arm])
  b <- tally(d$event[d$arm == ARMS[1]])
  if (min(a[[2]], b[[2]]) == 0) stop("an arm has nobody")
  if (ratio && (min(a[[1]], b[[1]]) == 0 || a[[1]] + b[[1]] == a[[2]] + b[[2]])) stop("no ratio")
  if (score) return(miettinen_nurminen(a, b, ratio))
  if (!ratio) return(newcombe(a, b))
  estimate_of(log(a[[1]] / a[[2]] / (b[[1]] / b[[2]])),
              sqrt(1 / a[[1]] - 1 / a[[2]] + 1 / b[[1]] - 1 / b[[2]]))
}

from_rows <- function(ratio = FALSE, score = FALSE) function(fit, arm, ...) {
  observed_effect(rows_at(fit, ...), ratio, score)(arm)
}

# The score statistic has the variance at the likeliest risks that differ by the null value.
miettinen_nurminen <- function(a, b, ratio) {
  x <- c(a[[1]], b[[1]])
  n <- c(a[[2]], b[[2]])
  z <- function(null) {
    slope <- if (ratio) exp(null) else 1
    shift <- if (ratio) 0 else null
    risks <- function(p) c(slope * p + shift, p)
    score <- function(p) sum(c(slope, 1) * (x - n * risks(p)) / (risks(p) * (1 - risks(p))))
    ends <- c(max(0, -shift), min(1, (1 - shift) / slope))
    inner <- ends + c(1e-14, -1e-14)
    p <- risks(if (score(inner[1]) <= 0) ends[1] else if (score(inner[2]) >= 0) ends[2] else {
      uniroot(score, inner, tol = 1e-16)$root
    })
    variance <- sum(c(1, slope^2) * p * (1 - p) / n) * sum(n) / (sum(n) - 1)
    (x[1] / n[1] - slope * x[2] / n[2] - shift) / sqrt(max(variance, 1e-300))
  }
  value <- if (ratio) -diff(log(x / n)) else -diff(x / n)
  limits <- function(level) vapply(c(-1, 1), function(side) {
    end <- if (ratio) value + 15 * side else side * (1 - 1e-9)
    past <- function(null) -side * z(null) - qnorm((1 + level) / 2)
    if (side * (end - value) <= 0 || past(end) <= 0) return(side)
    uniroot(past, sort(c(value + side * 1e-9, end)), tol = 1e-15)$root
  }, 0)
  list(value = value, limits = limits, below = function(null) pnorm(z(null)),
       above = function(null) pnorm(-z(null)))
}

# The arm and then control, by events and then none, in each stratum that holds both.
strata_table <- function(d, arm, strata) {
  d <- d[d$arm %in% c(arm, ARMS[1]), ]
  t <- table(factor(d$arm, c(arm, ARMS[1])), factor(d$event, 1:0), stratum_of(d, strata))
  t <- t[, , apply(apply(t, c(1, 3), sum) > 0, 2, all), drop = FALSE]
  if (!dim(t)[3]) stop("no stratum holds both arms")
  t + 0
}

# mantelhaen.test needs two strata. A copy of each halves the variances, and doubles chi-squared.
doubled <- function(t) array(c(t, t), dim(t) * c(1, 1, 2))

# The odds ratio is R's own. The ratio has Greenland and Robins's variance, and the difference Sato's.
mantel_haenszel <- function(strata, measure) function(fit, arm, ...) {
  t <- strata_table(rows_at(fit, ...), arm, strata)
  x1 <- t[1, 1, ]
  x0 <- t[2, 1, ]
  n1 <- x1 + t[1, 2, ]
  n0 <- x0 + t[2, 2, ]
  n <- n1 + n0
  e <- if (measure == "or") {
    found <- mantelhaen.test(doubled(t), correct = FALSE)
    estimate_of(log(found$estimate[[1]]), sqrt(2) * diff(log(found$conf.int)) / 2 / qnorm(0.975))
  } else if (measure == "risk_ratio") {
    sums <- c(sum(x1 * n0 / n), sum(x0 * n1 / n))
    estimate_of(-diff(log(sums)), sqrt(sum((n1 * n0 * (x1 + x0) - x1 * x0 * n) / n^2) / prod(sums)))
  } else {
    w <- n1 * n0 / n
    d <- weighted.mean(x1 / n1 - x0 / n0, w)
    slope <- sum((n1^2 * x0 - n0^2 * x1 + n1 * n0 * (n0 - n1) / 2) / n^2)
    estimate_of(d, sqrt(d * slope + sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / n) / 2) / sum(w))
  }
  if (!is.finite(e$value) || !isTRUE(e$se > 1e-7)) stop("there is no estimate")
  e
}

cmh_test <- function(strata) function(d, arm) {
  t <- strata_table(d, arm, strata)
  chisq <- mantelhaen.test(doubled(t), correct = FALSE)$statistic[[1]] / 2
  if (!is.finite(chisq)) stop("the outcome does not vary")
  estimate_of(sign(sum(apply(t, 3, function(own) det(own) / sum(own)))) * sqrt(chisq), 1)
}

exact_test_of <- function(t) {
  if (any(rowSums(t) == 0, colSums(t) == 0)) stop("a margin is empty")
  p <- function(side) fisher.test(t, alternative = side, conf.int = FALSE)$p.value
  list(value = t[1, 1] * t[2, 2] - t[1, 2] * t[2, 1], p = min(p("two.sided"), 1),
       below = function(null) p("less"), above = function(null) p("greater"))
}

fisher_test <- function(d, arm) exact_test_of(strata_table(d, arm, NULL)[, , 1])

# Of those with one event, whether it came first, against whether the arm did.
mainland_gart_test <- function(period) function(d, arm) {
  d <- d[ave(d$event, d$id, FUN = sum) == 1, ]
  first <- d[as.integer(d[[period]]) == min(as.integer(d[[period]])), ]
  exact_test_of(table(factor(first$arm == arm, c(TRUE, FALSE)), factor(first$event, 1:0)) + 0)
}

conditional_logistic <- function(formula) {
  model_of(formula, measure = "or", needs = "id", prepare = seen_twice, function(design) {
    rows <- ave(design$y, design$d$id, FUN = sum) == 1
    id <- design$d$id[rows]
    # A pair's likelihood is a logistic one, in the difference of its rows.
    gaps <- rowsum(design$X[rows, , drop = FALSE] * (2 * design$y[rows] - 1), as.integer(id))
    found <- identified(gaps)
    pairs <- c(list(X = gaps, y = rep(1, nrow(gaps)), offset = rep(0, nrow(gaps))), found)
    call_glm(pairs, binomial())
  })
}

# The mean risk had everyone been given the arm against that under control, as a difference or as
# the logarithm of a ratio. A row whose covariates alone settle its outcome keeps that outcome.
standardised <- function(ratio = FALSE) function(fit, arm, ...) {
  df <- against_control(fit, arm, ...)$df
  rows <- rownames(fit$d) %in% rownames(rows_at(fit, ...))
  under <- lapply(c(arm, ARMS[1]), function(own) {
    X <- design_at(fit, arm = own)[rows, , drop = FALSE]
    settled <- rowSums(abs(X %*% fit$unknown)) > 1e-7
    risk <- ifelse(settled, fit$y[rows], plogis(drop(X[, fit$kept, drop = FALSE] %*% fit$b)))
    slope <- colMeans(X[, fit$kept, drop = FALSE] * risk * (1 - risk))
    if (ratio) c(log(mean(risk)), slope / mean(risk)) else c(mean(risk), slope)
  })
  gap <- unname(under[[1]] - under[[2]])
  estimate_of(gap[1], sqrt(gap[-1] %*% fit$V %*% gap[-1]), df)
}

# An estimator that needs the same terms in another model.
refitted_as <- function(model, estimator) function(fit, arm, ...) {
  other <- fit_one(model, fit$d, fit$formula)
  other$guard <- fit$guard
  estimator(other, arm, ...)
}

# Differences in risk are alike where a linear model has no interaction.
additive_interaction <- function(cluster = NULL, small_sample = FALSE) function(fit, label, term) {
  fit$model$tester <- NULL
  if (!grepl(":", label)) return(joint_test(fit, label, term))
  errors <- if (is.null(cluster)) "hc3" else "model"
  linear <- fit_one(least_squares(fit$formula, errors, cluster, small_sample), fit$d)
  linear$guard <- fit$guard
  joint_test(linear, label, term)
}

numbers_needed <- function(effect_of, benefit, level) for (arm in ARMS[-1]) attempt(term = arm, {
  e <- effect_of(arm)
  put_limits(e, "risk_difference", level, arm)
  gains <- c(e$value, limits_of(e, level)) * if (benefit == "higher") 1 else -1
  gains <- c(nnt = gains[1], nnt_best = max(gains[-1]), nnt_worst = min(gains[-1]))
  if (any(abs(gains) > 1e-12)) put(1 / gains[abs(gains) > 1e-12], arm)
})
