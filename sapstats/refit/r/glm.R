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

poisson_regression <- function(formula, cluster = NULL, robust = FALSE, small_sample = FALSE) {
  glm_model(formula, poisson(), "rr", cluster, robust, small_sample)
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
