# glm, without the rows that it predicts perfectly: those whose fit goes on moving.
call_glm <- function(design, family) {
  fit_to <- function(X, rows, start = NULL, ...) {
    glm.fit(X[rows, , drop = FALSE], design$y[rows], start = start, offset = design$offset[rows],
            family = family, control = glm.control(...))
  }
  X <- columns_of(design)
  rough <- fit_to(X, TRUE, epsilon = 1e-8, maxit = 100)
  further <- fit_to(X, TRUE, coef(rough), maxit = 1)
  rows <- abs(further$linear.predictors - rough$linear.predictors) < 0.1
  if (!any(rows)) stop("every outcome is predicted perfectly")
  found <- identified(design$X[rows, , drop = FALSE])
  X <- design$X[, found$kept, drop = FALSE]
  fit <- fit_to(X, rows, epsilon = 1e-13, maxit = 100)
  # glm's weights are those of its last step but one, so it takes one more.
  fit <- fit_to(X, rows, coef(fit), maxit = 1)
  white <- X[rows, , drop = FALSE] * sqrt(fit$weights)
  c(found,
    list(b = unname(coef(fit)), V = chol2inv(qr.R(qr(white, tol = 0))), df = Inf, rows = rows,
                white = white, mean = fit$fitted.values,
                pearson = fit$residuals * sqrt(fit$weights)))
}

# With a cluster, or `robust`, the errors are the sandwich's.
glm_model <- function(formula, family, measure, cluster, robust, small_sample) {
  model_of(formula, measure = measure, needs = cluster, function(design) {
    found <- call_glm(design, family)
    if (is.null(cluster) && !robust) return(found)
    group <- if (!is.null(cluster)) design$d[[cluster]][found$rows]
    if (small_sample) found$df <- robust_df(design$X[found$rows, found$kept, drop = FALSE], group)
    modifyList(found, robust_errors(found$white, found$pearson, group, small_sample))
  })
}

logistic <- function(formula, cluster = NULL, small_sample = FALSE) {
  glm_model(formula, binomial(), "or", cluster, FALSE, small_sample)
}

poisson_regression <- function(formula, cluster = NULL, robust = FALSE, small_sample = FALSE) {
  glm_model(formula, poisson(), "rr", cluster, robust, small_sample)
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
  list(b = b, V = covariance(b), df = Inf)
}

# For clusters with y events where m were expected: the log of the mean of u^y exp(-m u) over the
# multiplier u, its slope in the log variance, and the mean of u given the data.
gamma_multiplier <- function(y, m, variance) {
  k <- 1 / variance
  before <- sequence(y) - 1
  list(value = sum(log1p(before / k)) - sum((y + k) * log1p(m / k)),
       slope = sum(before / (before + k)) + sum(k * log1p(m / k) - (y + k) * m / (k + m)),
       mean = (y + k) / (m + k))
}

# The same for a log-normal multiplier, by the trapezium rule about each cluster's mode.
normal_multiplier <- function(y, m, variance) {
  mode <- pmax(0, log((y + 0.5) / m))
  for (i in 1:60) {
    mode <- mode + (y - m * exp(mode) - mode / variance) / (m * exp(mode) + 1 / variance)
  }
  width <- 0.1 / sqrt(m * exp(mode) + 1 / variance)
  height <- function(u) y * u - m * exp(u) - u^2 / (2 * variance)
  u <- mode + outer(width, -300:120)
  weight <- exp(height(u) - height(mode))
  total <- rowSums(weight)
  list(value = sum(height(mode) + log(total * width / sqrt(2 * pi * variance))),
       slope = sum(rowSums(weight * u^2) / total / variance - 1) / 2,
       mean = rowSums(weight * exp(u)) / total)
}

# Poisson regression with a multiplier for each cluster, by maximum likelihood. R has no such
# gamma model, and glmer's errors only approximate those of the observed information.
# Rows that the column `unclustered` marks get no multiplier.
poisson_mixed <- function(formula, cluster, multiplier, small_sample = FALSE, unclustered = NULL) {
  model_of(formula, measure = "rr", needs = c(cluster, unclustered), function(design) {
    found <- call_glm(design, poisson())
    d <- design$d[found$rows, ]
    X <- design$X[found$rows, found$kept, drop = FALSE]
    y <- design$y[found$rows]
    offset <- design$offset[found$rows]
    inside <- if (is.null(unclustered)) rep(TRUE, nrow(d)) else d[[unclustered]] == 0
    group <- as.integer(factor(d[[cluster]][inside]))
    clusters <- design$d[[cluster]]
    if (!is.null(unclustered)) clusters[design$d[[unclustered]] == 1] <- NA
    each <- vapply(unique(na.omit(as.integer(clusters))), function(k) as.integer(clusters) %in% k,
                   logical(length(clusters)))
    if (length(each) && ncol(each) <= ncol(design$X) &&
        qr(cbind(design$X, each))$rank == length(design$kept)) stop("there are too few clusters")
    last <- ncol(X) + 1
    at <- function(t) {
      eta <- drop(X %*% t[-last]) + offset
      mean <- exp(eta)
      part <- multiplier(rowsum(y[inside], group)[, 1], rowsum(mean[inside], group)[, 1],
                         exp(t[last]))
      value <- sum(y * eta) - sum(mean[!inside]) + part$value
      mean[inside] <- mean[inside] * part$mean[group]
      list(value = if (is.finite(value)) value else -1e300,
           gradient = c(crossprod(X, y - mean), part$slope))
    }
    if (length(each)) found$variances <- c(variance = 0)
    if (small_sample) found$df <- cluster_df(design, cluster)
    if (!any(inside)) return(found)
    sizes <- c(sqrt(diag(found$V)), 1)
    start <- c(found$b, log(0.2))
    rough <- nlminb(0 * start, function(z) -at(start + sizes * z)$value,
                    function(z) -sizes * at(start + sizes * z)$gradient,
                    lower = c(rep(-Inf, ncol(X)), -20),
                    control = list(iter.max = 1000, eval.max = 2000))
    if (-rough$objective < sum(y * log(found$mean) - found$mean) + 1e-8) return(found)
    best <- maximum_of(function(t) at(t)$value, function(t) at(t)$gradient,
                       start + sizes * rough$par, sizes)
    modifyList(found, list(b = best$at[-last], V = best$V[-last, -last, drop = FALSE],
                           variances = c(variance = exp(best$at[[last]]))))
  })
}

# Pearson's statistic, and Dean and Lawless's score test adjusted for leverage.
overdispersion <- function(fitted) {
  only_fit(fitted)
  fit <- fit_one(poisson_regression(fitted$model$formula), fitted$sets[[1]])
  chisq <- sum(fit$pearson^2)
  df <- length(fit$mean) - length(fit$kept)
  y <- fit$y[fit$rows]
  z <- sum((y - fit$mean)^2 - y + hat(fit$white, FALSE) * fit$mean) / sqrt(2 * sum(fit$mean^2))
  put(c(pearson_chisq = chisq, df = df))
  if (df > 0) put(c(dispersion = chisq / df, p = pnorm(-z)))
}

# The same model without cluster effects, and with corrected robust errors.
robust_rate_ratios <- function(fitted, cluster = NULL, level) {
  only_fit(fitted)
  model <- poisson_regression(fitted$model$formula, cluster, robust = TRUE, small_sample = TRUE)
  put_effects(refit(model, fitted$sets[[1]]), level)
}

# Rates with exact limits, for each `per` of the exposure.
event_rates <- function(d, per, level) {
  groups <- by_arm(d[complete.cases(d[c("count", "exposure")]), ])
  for (group in names(groups)) attempt(term = group, {
    rows <- groups[[group]]
    put(c(n = nrow(rows), events = sum(rows$count), person_time = sum(rows$exposure)), group)
    if (!nrow(rows)) stop("there is no time at risk")
    test <- poisson.test(sum(rows$count), sum(rows$exposure) / per, conf.level = level)
    put_interval("rate", test$estimate, test$conf.int, level, group)
  })
}

# Events and participants with the outcome recorded.
tally <- function(event) c(events = sum(event, na.rm = TRUE), n = sum(!is.na(event)))

exact_risks <- function(d, level) {
  groups <- by_arm(d)
  for (group in names(groups)) attempt(term = group, {
    x <- tally(groups[[group]]$event)
    put(x, group)
    test <- binom.test(x[[1]], x[[2]], conf.level = level)
    put_interval("risk", test$estimate, test$conf.int, level, group)
  })
}

# Newcombe's interval, from the two Wilson intervals: the difference, then its limits.
newcombe <- function(a, b, level) {
  reach <- function(x) {
    prop.test(x[[1]], x[[2]], conf.level = level, correct = FALSE)$conf.int - x[[1]] / x[[2]]
  }
  a[[1]] / a[[2]] - b[[1]] / b[[2]] + c(0, c(-1, 1) * sqrt(reach(a)^2 + rev(reach(b))^2))
}

each_pair <- function(d, action) {
  counts <- lapply(split(d$event, d$arm), tally)
  for (arm in ARMS[-1]) attempt(action(counts[[arm]], counts[[1]], arm), arm)
}

risk_differences <- function(d, levels, ...) {
  each_pair(d, function(a, b, arm) put_risk_difference(a, b, arm, levels, ...))
}

# With a margin, p is the tail at which the interval just reaches it.
put_risk_difference <- function(a, b, arm, levels, margin = NULL, better = NULL) {
  for (level in levels) {
    found <- newcombe(a, b, level)
    put_interval("risk_difference", found[1], found[2:3], level, arm)
  }
  if (is.null(margin)) return()
  below <- found[1] < margin
  past <- function(level) {
    if (below) newcombe(a, b, level)[3] - margin else margin - newcombe(a, b, level)[2]
  }
  ends <- c(1e-9, 1 - 1e-9)
  level <- if (past(ends[2]) <= 0) ends[2] else if (past(ends[1]) >= 0) ends[1] else {
    uniroot(past, ends, tol = 1e-15)$root
  }
  put(c(p = (1 + if (below == (better == "lower")) -level else level) / 2), arm)
}

risk_ratios <- function(d, level) each_pair(d, function(a, b, arm) {
  if (min(a[[1]], b[[1]]) == 0) stop("an arm has no events")
  se <- sqrt(1 / a[[1]] - 1 / a[[2]] + 1 / b[[1]] - 1 / b[[2]])
  put_effect(estimate_of(log(a[[1]] / a[[2]] / (b[[1]] / b[[2]])), se), "risk_ratio", level, arm)
})

# The share of participants with an event of each kind that the column `by` names, or of any kind.
# Whoever had an event in a period was at risk in it.
compare_harms <- function(people, events, by = NULL, grades = NULL, at_risk = list(),
                          tests = FALSE) {
  kinds <- if (is.null(by)) "" else levels(events[[by]])
  for (period in c("", levels(events$period))) {
    own <- if (period == "") events else events[events$period == period, ]
    d <- people
    if (period %in% names(at_risk)) d <- d[d[[at_risk[[period]]]] == 1 | d$id %in% own$id, ]
    for (kind in kinds) filed_under(outcome = kind, subgroup = sub("^(.)", "period=\\1", period), {
      counted <- if (is.null(by)) own else own[own[[by]] == kind, ]
      if (!is.null(grades)) counted <- counted[counted$grade %in% grades, ]
      d$event <- d$id %in% counted$id
      risk_differences(d, 0.95)
      each_pair(d, function(a, b, arm) {
        put(c(risk = a[[1]] / a[[2]]), arm)
        counts <- rbind(c(a[1], diff(a)), c(b[1], diff(b)))
        if (tests && period == "") put(c(p = fisher.test(counts)$p.value), arm)
      })
      put(c(risk = mean(d$event[d$arm == ARMS[1]])), ARMS[1])
    })
  }
}
