# The sandwich covariance, from columns and residuals that are scaled by the working variance.
# Mancl and DeRouen's correction replaces a cluster's residuals r by (I - H)^-1 r; for single rows
# that is HC3. `unseen` is the part of the model-based covariance that one cluster alone decides.
robust_errors <- function(X, r, cluster, corrected) {
  groups <- split(seq_along(r), if (is.null(cluster)) seq_along(r) else cluster, drop = TRUE)
  if (length(groups) < 2) stop("there is one cluster")
  decomposed <- qr(X, tol = 0)
  Q <- qr.Q(decomposed)
  root <- backsolve(qr.R(decomposed), diag(ncol(X)))
  meat <- unseen <- 0 * root
  for (rows in groups) {
    # With Q = U D V' for the cluster's rows, its block of the hat matrix is U D^2 U'.
    own <- svd(Q[rows, , drop = FALSE])
    alone <- own$d^2 > 1 - 1e-8
    inflation <- if (corrected) ifelse(alone, 0, 1 / (1 - own$d^2)) else 1
    meat <- meat + tcrossprod(own$v %*% (own$d * inflation * crossprod(own$u, r[rows])))
    unseen <- unseen + tcrossprod(own$v[, alone, drop = FALSE])
  }
  list(V = root %*% meat %*% t(root), naive = tcrossprod(root),
       unseen = root %*% unseen %*% t(root))
}

# Clusters, less the coefficients that only comparisons between clusters inform.
between_df <- function(X, cluster) {
  Q <- qr.Q(qr(X, tol = 0))
  within <- svd(Q - apply(Q, 2, ave, cluster), 0, 0)$d
  length(unique(cluster)) - ncol(X) + sum(within > 1e-7)
}

robust_df <- function(X, cluster) {
  if (is.null(cluster)) return(nrow(X) - ncol(X))
  df <- between_df(X, cluster)
  if (df > 0) df else length(unique(cluster)) - 1
}

call_lm <- function(design) {
  X <- columns_of(design)
  fit <- lm(design$y ~ 0 + X, tol = 1e-12)
  if (fit$df.residual < 1 || deviance(fit) <= 1e-22 * sum(design$y^2)) stop("there is no residual")
  list(b = unname(coef(fit)), V = unname(vcov(fit)), df = fit$df.residual,
       residuals = unname(residuals(fit)), sigma = sigma(fit))
}

least_squares <- function(formula, errors = "model", cluster = NULL, small_sample = FALSE) {
  model_of(formula, measure = "estimate", needs = cluster, test = "f", function(design) {
    found <- call_lm(design)
    if (errors == "model" && is.null(cluster)) return(found)
    X <- columns_of(design)
    group <- if (!is.null(cluster)) design$d[[cluster]]
    robust <- robust_errors(X, found$residuals, group, small_sample || errors == "hc3")
    modifyList(found, c(robust, df = robust_df(X, group)))
  })
}

# Satterthwaite's degrees of freedom, from the observed information of the restricted likelihood.
# `whiten(variances, A)` decorrelates the rows of A, and gives the log determinant of their
# covariance.
satterthwaite <- function(design, whiten, variances, steps) {
  X <- columns_of(design)
  A <- cbind(X, lm.fit(X, design$y)$residuals)
  last <- ncol(A)
  root <- function(variances) {
    white <- whiten(variances, A)
    structure(chol(crossprod(white$A)), log_det = white$log_det)
  }
  loglik <- function(variances) {
    R <- root(variances)
    -(attr(R, "log_det") + R[last, last]^2) / 2 - sum(log(diag(R)[-last]))
  }
  covariance <- function(variances) c(chol2inv(root(variances), last - 1))
  curvature <- slopes_of(function(v) c(slopes_of(loglik, v, steps)), variances, steps)
  slopes <- slopes_of(covariance, variances, steps)
  V <- covariance(variances)
  function(l) {
    square <- c(tcrossprod(l))
    g <- drop(square %*% slopes) * steps
    2 * sum(square * V)^2 / sum(g * solve(-curvature * outer(steps, steps), g))
  }
}

random_intercept <- function(formula, cluster) {
  model_of(formula, measure = "estimate", needs = cluster, test = "f", function(design) {
    plain <- call_lm(design)
    X <- columns_of(design)
    y <- design$y
    group <- design$d[[cluster]]
    between <- between_df(X, group)
    if (between < 1 || between >= plain$df) stop("the two variances cannot be told apart")
    control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12), calc.derivs = FALSE,
                                 check.conv.singular = "ignore", check.scaleX = "ignore")
    # With few clusters the likelihood can have two peaks, and lmer climbs the nearer.
    deviance <- lme4::lmer(y ~ 0 + X + (1 | group), REML = TRUE, control = control,
                           devFunOnly = TRUE)
    starts <- 2^seq(-6, 10, 0.5)
    fit <- lme4::lmer(y ~ 0 + X + (1 | group), REML = TRUE, control = control,
                      start = starts[which.min(vapply(starts, deviance, 0))])
    variances <- sigma(fit)^2 * c(1, lme4::getME(fit, "theta")[[1]]^2)
    if (deviance(0) < lme4::REMLcrit(fit) + 1e-9) {
      return(c(plain[c("b", "V", "df")], list(variances = c(var_intercept = 0, icc = 0))))
    }
    sizes <- tabulate(group)
    whiten <- function(v, A) {
      total <- v[1] + sizes * v[2]
      shrunk <- rowsum(A, as.integer(group)) * (1 - sqrt(v[1] / total)) / sizes
      list(A = (A - shrunk[as.integer(group), ]) / sqrt(v[1]),
           log_det = sum(log(total) + (sizes - 1) * log(v[1])))
    }
    steps <- c(variances[1], variances[2] + variances[1] / max(sizes)) / 100
    list(b = unname(lme4::fixef(fit)), V = sigma(fit)^2 * chol2inv(lme4::getME(fit, "RX")),
         df = satterthwaite(design, whiten, variances, steps),
         variances = c(var_intercept = variances[2], icc = variances[2] / sum(variances)))
  })
}
