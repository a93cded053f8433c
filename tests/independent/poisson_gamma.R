# Poisson regression by maximum likelihood, where each cluster's rates share a gamma multiplier
# of mean 1 and variance 1 / shape. Rows whose cluster is NA have no multiplier.
#
# A cluster with D events, and M expected at a multiplier of 1, adds to sum(events * x %*% beta)
#   lgamma(shape + D) - lgamma(shape) + shape * log(shape) - (shape + D) * log(shape + M).

poisson_gamma <- function(events, exposure, x, cluster) {
  x <- x + 0
  member <- outer(cluster, unique(na.omit(cluster)), function(a, b) holds(a == b)) + 0
  observed <- colSums(member * events)
  expected <- function(beta) drop(exposure * exp(x %*% beta))

  # The score and the observed information for (beta, shape).
  derivatives <- function(beta, shape) {
    mu <- expected(beta)
    total <- colSums(member * mu)
    slope <- crossprod(member, mu * x)
    multiplier <- (shape + observed) / (shape + total)
    fitted <- mu * drop(is.na(cluster) + member %*% multiplier)
    mixed <- colSums(slope * (total - observed) / (shape + total)^2)
    list(
      beta = colSums((events - fitted) * x),
      shape = sum(digamma(shape + observed) - digamma(shape) - log1p(total / shape) + 1 - multiplier),
      information = rbind(
        cbind(crossprod(x, fitted * x) - crossprod(slope, slope * multiplier / (shape + total)), mixed),
        c(mixed, -sum(trigamma(shape + observed) - trigamma(shape) + 1 / shape -
                        (2 - multiplier) / (shape + total)))
      )
    )
  }

  plain <- glm.fit(x, events, offset = log(exposure), family = poisson(), intercept = FALSE,
                   control = list(epsilon = 1e-13, maxit = 100))$coefficients
  terms <- seq_along(plain)
  # Where the likelihood falls as the variance leaves zero, the fit is the plain Poisson one.
  if (sum((observed - colSums(member * expected(plain)))^2 - observed) <= 0) {
    return(list(beta = plain, variance = solve(crossprod(x, expected(plain) * x))))
  }

  best_beta <- function(shape) {
    beta <- plain
    for (iteration in 1:100) {
      at <- derivatives(beta, shape)
      step <- solve(at$information[terms, terms], at$beta)
      beta <- beta + step / max(1, abs(step))
      if (max(abs(step)) < 1e-11) return(beta)
    }
    stop("The coefficients did not converge.")
  }
  profile_score <- function(log_shape) derivatives(best_beta(exp(log_shape)), exp(log_shape))$shape
  shape <- exp(uniroot(profile_score, log(c(0.05, 1e4)), tol = 1e-11)$root)
  beta <- best_beta(shape)
  list(beta = beta, variance = solve(derivatives(beta, shape)$information)[terms, terms])
}
