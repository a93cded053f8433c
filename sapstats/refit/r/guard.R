# Gives a model the check of its design, which takes no notice of the outcome or of any fallback.
guarded <- function(model, strata = NULL, cluster = NULL, random = FALSE) {
  c(model, list(guard = list(strata = strata, cluster = cluster, random = random)))
}

guard_of <- function(guard, formula, d) {
  design <- design_of(formula, d)
  X <- design$X
  if (!is.null(guard$strata)) {
    stratum <- stratum_of(d, guard$strata)
    X <- cbind(X, outer(stratum, unique(stratum), "=="))
  }
  found <- c(design[c("formula", "d", "X")], identified(X))
  if (is.null(guard$cluster)) return(found)
  group <- d[[guard$cluster]]
  own <- X[, found$kept, drop = FALSE]
  if (!guard$random) return(c(found, robust_errors(own, rep(0, nrow(d)), group, FALSE)))
  if (between_df(own, group) >= 1) return(found)
  within <- X - apply(X, 2, ave, group)
  c(found, list(between = identified(cbind(1, within[, -1] * (abs(within[, -1]) > 1e-9)))$unknown))
}

# Why the design alone rules out a contrast, if it does.
objection <- function(guard, L) {
  L <- c(L, rep(0, nrow(guard$unknown) - length(L)))
  if (any(abs(L %*% guard$unknown) > 1e-7)) return("aliased")
  l <- L[guard$kept]
  lone <- !is.null(guard$unseen) && l %*% guard$unseen %*% l > 0.05 * l %*% guard$naive %*% l
  few <- !is.null(guard$between) && any(abs(L %*% guard$between) > 1e-7)
  if (lone || few) "too few clusters" else ""
}
