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
  list(b = b, V = covariance(b), df = Inf)
}

exact_risks <- function(d, level) {
  groups <- by_arm(d)
  for (group in names(groups)) attempt(term = group, {
    x <- tally(groups[[group]]$event)
    put(x, group)
    test <- binom.test(x[[1]], x[[2]], conf.level = level)
    put_interval("risk", test$estimate, test$conf.int, level, group)
  })
}

risk_ratios <- function(d, level) each_pair(d, function(a, b, arm) {
  if (min(a[[1]], b[[1]]) == 0) stop("an arm has no events")
  se <- sqrt(1 / a[[1]] - 1 / a[[2]] + 1 / b[[1]] - 1 / b[[2]])
  put_effect(estimate_of(log(a[[1]] / a[[2]] / (b[[1]] / b[[2]])), se), "risk_ratio", level, arm)
})

# The mean risk had everyone been given the arm against that under control, as a difference or as
# the logarithm of a ratio. A row whose covariates alone settle its outcome keeps that outcome.
standardised <- function(ratio = FALSE) function(fit, arm) {
  df <- against_control(fit, arm)$df
  under <- lapply(c(arm, ARMS[1]), function(own) {
    X <- design_at(fit, arm = own)
    settled <- rowSums(abs(X %*% fit$unknown)) > 1e-7
    risk <- ifelse(settled, fit$y, plogis(drop(X[, fit$kept, drop = FALSE] %*% fit$b)))
    slope <- colMeans(X[, fit$kept, drop = FALSE] * risk * (1 - risk))
    if (ratio) c(log(mean(risk)), slope / mean(risk)) else c(mean(risk), slope)
  })
  gap <- unname(under[[1]] - under[[2]])
  estimate_of(gap[1], sqrt(gap[-1] %*% fit$V %*% gap[-1]), df)
}

standardised_ratios <- function(fitted, level) for (arm in ARMS[-1]) {
  attempt(put_effect(modelled(fitted, standardised(TRUE))(arm), "risk_ratio", level, arm), arm)
}
