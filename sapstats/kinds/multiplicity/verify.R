# Adjusts R's own p values: for an arm, that of the test that its verdict waits on. `alpha` is the
# level of any other test. `method(p, alpha, tests)` gives the adjusted p values, and says which
# tests were `reached`. A test that could not be done keeps its place in the family.
adjust_family <- function(method, part, outcome, subgroup, term, alpha) {
  at <- function(i, code) filed_under(code, part = part[i], outcome = outcome[i], subgroup = subgroup[i])
  tests <- vector("list", length(part))
  for (i in seq_along(tests)) at(i, {
    own <- PLACE$pending[[key_of("", term[i])]]
    if (is.null(own)) own <- list(p = found_at("p", term[i]), alpha = alpha[i], time = NA)
    tests[[i]] <- own
  })
  each <- function(name) vapply(tests, function(own) as.numeric(own[[name]]), 0)
  found <- method(each("p"), each("alpha"), tests)
  adjusted <- pmax(found$p, each("p"))
  for (i in seq_along(tests)) at(i, {
    put(c(p_adjusted = adjusted[i]), term[i], tests[[i]]$time)
    if (!is.null(PLACE$pending[[key_of("", term[i])]])) {
      untested <- isFALSE(found$reached[i])
      PLACE$pending[[key_of("", term[i])]][c("adjusted", "untested")] <- list(adjusted[i], untested)
    }
  })
}

not_carried_out <- function(p, alpha, tests) list(p = NA * p, reached = logical(length(p)))

stepwise <- function(name) function(p, ...) list(p = p.adjust(p, name, n = length(p)))

# Each p value is scaled from its own level to the highest in the family, and back again.
on_one_footing <- function(method) function(p, alpha, tests) {
  found <- method(pmin(p * max(alpha) / alpha, 1), max(alpha))
  found$p <- found$p * alpha / max(alpha)
  found
}

fixed_sequence <- function(p, alpha) {
  so_far <- cummax(replace(p, is.na(p), 1))
  list(p = so_far, reached = c(TRUE, head(so_far, -1) < alpha))
}

# By the closure principle: every set of hypotheses has a weighted Bonferroni test. Its weights are
# what comes to rest on its members, when all the others pass theirs on. `passes` is given by rows.
weight_graph <- function(weights, passes) function(p, alpha) {
  n <- length(p)
  passes <- matrix(passes, n, n, byrow = TRUE)
  weights_of <- function(kept) {
    moves <- passes * (1 - kept) + diag(1 * kept, n)
    for (i in 1:60) moves <- (moves %*% moves) / pmax(1, rowSums(moves %*% moves))
    drop(weights %*% moves) * kept
  }
  p[is.na(p)] <- 1
  adjusted <- numeric(n)
  for (set in seq_len(2^n - 1)) {
    kept <- as.logical(intToBits(set)[seq_len(n)])
    w <- weights_of(kept)
    adjusted[kept] <- pmax(adjusted[kept], min(1, (p / w)[w > 0]))
  }
  list(p = adjusted, reached = adjusted < alpha | weights_of(adjusted >= alpha) > 0)
}

# The chance that any of several correlated t statistics passes x, summed over which is the first.
# Given that one, the earlier ones are multivariate t with one more degree of freedom.
largest_t <- function(x, R, df, sides) {
  one <- pt(-x, df)
  if (one < 1e-200) return(sides * nrow(R) * one)
  none_before <- function(j, t) {
    r <- R[seq_len(j - 1), j]
    S <- R[seq_len(j - 1), seq_len(j - 1), drop = FALSE] - outer(r, r)
    scale <- sqrt(diag(S) * (1 + (t^2 - 1) / (df + 1)))
    upper <- (x - r * t) / scale
    lower <- if (sides == 2) (-x - r * t) / scale else rep(-Inf, j - 1)
    if (j == 2) return(pt(upper, df + 1) - pt(lower, df + 1))
    set.seed(1)
    mvtnorm::pmvt(lower, upper, df = if (is.finite(df)) df + 1 else 0, corr = cov2cor(S),
                  algorithm = mvtnorm::GenzBretz(1e5, 1e-4))[1]
  }
  # The tanh-sinh rule, over the quantiles of the tail.
  steps <- seq(-2.25, 2.25, 0.25)
  weights <- dlogis(pi * sinh(steps)) * cosh(steps)
  beyond <- -qt(one * plogis(pi * sinh(steps)), df)
  firsts <- vapply(seq_len(nrow(R))[-1], function(j) {
    weighted.mean(vapply(beyond, function(t) none_before(j, t), 0), weights)
  }, 0)
  min(1, sides * one * (1 + sum(firsts)))
}

# The covariance of these arms' effects in a model, by Rubin's rules if it is imputed.
arm_covariance <- function(fitted, arms) {
  each <- lapply(fitted$fits(), function(fit) {
    L <- vapply(arms, function(arm) {
      colMeans(design_at(fit, arm = arm) - design_at(fit, arm = levels(fit$d$arm)[1]))[fit$kept]
    }, fit$b)
    list(b = drop(fit$b %*% L), V = t(L) %*% fit$V %*% L)
  })
  m <- length(each)
  within <- Reduce("+", lapply(each, "[[", "V")) / m
  if (m == 1) within else within + (1 + 1 / m) * cov(do.call(rbind, lapply(each, "[[", "b")))
}

# An arm with no estimate counts as independent of the others. All have the least df, rounded down.
dunnett <- function(analysis, step_down = FALSE) function(p, alpha, tests) {
  done <- which(!is.na(p))
  if (!length(done)) return(list(p = p))
  each <- function(name) vapply(tests[done], function(own) own$e[[name]], 0)
  arms <- vapply(tests[done], "[[", "", "arm")
  fitted <- PLACE$models[[analysis]]
  R <- diag(length(p))
  if (length(done) > 1) R[done, done] <- cov2cor(arm_covariance(fitted, arms))
  first <- tests[[done[1]]]
  df <- max(1, floor(min(each("df")) + 0.01))
  sides <- if (first$side == "two-sided") 2 else 1
  t <- (each("value") - first$null) / each("se")
  t <- switch(first$side, lower = -t, higher = t, abs(t))
  left <- seq_along(p)
  so_far <- 0
  for (i in order(-t)) {
    p[done[i]] <- so_far <- max(so_far, largest_t(t[i], R[left, left, drop = FALSE], df, sides))
    if (step_down) left <- setdiff(left, done[i])
  }
  if (!step_down) simultaneous_limits(tests[done], fitted$model$measure, R, df, sides)
  list(p = p)
}

simultaneous_limits <- function(tests, measure, R, df, sides) {
  alpha <- tests[[1]]$alpha
  range <- -qt(alpha / sides / c(1, nrow(R)), df) + c(-0.01, 0.01)
  critical <- uniroot(function(x) log(largest_t(x, R, df, sides) / alpha), range, tol = 1e-6)$root
  back <- if (is_ratio(measure)) exp else identity
  for (own in tests) filed_under(
    put_interval(measure, back(own$e$value), back(own$e$value + c(-1, 1) * critical * own$e$se),
                 1 - 2 * alpha / sides, own$arm),
    part = paste0(own$place$part, ".simultaneous"), outcome = own$place$outcome,
    subgroup = own$place$subgroup)
}
