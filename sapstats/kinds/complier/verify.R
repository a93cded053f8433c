# The number analysed over its equivalent under individual randomisation.
design_effect <- function(d, icc) {
  d <- d[!is.na(d$event), ]
  clustered <- d[d$individual == 0, ]
  equivalent <- vapply(split(clustered$cluster, clustered$stratum, drop = TRUE), function(cluster) {
    n <- tabulate(cluster)
    sum(n) / (1 + (sum(n^2) / sum(n) - 1) * icc)
  }, 0)
  nrow(d) / (sum(d$individual) + sum(equivalent))
}

# Cuzick's estimate, by the delta method on the shares of four kinds of participant: in the treated
# arm, compliers with and without the event and others with it; and controls with it.
complier_effect <- function(d, measure, inflation = 1) {
  d <- d[!is.na(d$event), ]
  treated <- d[d$arm != ARMS[1], ]
  control <- d$event[d$arm == ARMS[1]]
  p <- with(treated, c(a = mean(complied * event), b = mean(complied * (1 - event)),
                       o = mean((1 - complied) * event), k = mean(control)))
  V <- diag(p[4] * (1 - p[4]) / length(control), 4)
  V[1:3, 1:3] <- (diag(p[1:3]) - tcrossprod(p[1:3])) / nrow(treated)
  effect <- if (measure == "risk_ratio") quote(log(a / (k - o))) else quote((a + o - k) / (a + b))
  found <- eval(deriv(effect, names(p)), as.list(p))
  slope <- attr(found, "gradient")
  if (!is.finite(found)) stop("the effect is not defined")
  e <- estimate_of(found, sqrt(inflation * slope %*% V %*% t(slope)))
  if (measure == "risk_ratio") e <- fieller(e, p, inflation * V)
  put_effect(e, measure, 0.95, ARMS[2])
}

# Fieller's test of a ratio, that a - ratio (k - o) is zero, and the ratios that it leaves standing.
fieller <- function(e, p, V) {
  deviate <- function(null) {
    w <- c(1, 0, exp(null), -exp(null))
    sum(w * p) / sqrt(drop(w %*% V %*% w))
  }
  limit <- function(z) {
    far <- e$value - 30 * sign(z)
    if (abs(deviate(far)) < abs(z)) return(if (z > 0) -Inf else NA)
    uniroot(function(null) deviate(null) - z, sort(c(e$value, far)), tol = 1e-12)$root
  }
  c(e, below = function(null) pnorm(deviate(null)),
    limits = function(level) vapply(c(1, -1) * qnorm((1 + level) / 2), limit, 0))
}
