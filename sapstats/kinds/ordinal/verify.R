category_shares <- function(d, categories) {
  groups <- by_arm(d)
  for (group in names(groups)) {
    counts <- tabulate(groups[[group]]$grade, length(categories))
    put(c(n = sum(counts), missing = nrow(groups[[group]]) - sum(counts)), group)
    for (k in seq_along(counts)) {
      shares <- c(share = counts[k], cumulative = sum(counts[1:k])) / sum(counts)
      put(c(n = counts[k], shares), group, level = categories[k])
    }
  }
}

# For each row, the weights of its log odds of lying below the threshold above it and below the one
# under it. Each group has thresholds between the categories that occur in it.
threshold_rows <- function(X, y, group) {
  cell <- as.integer(interaction(y, group, drop = TRUE))
  owner <- tapply(group, cell, min)
  inner <- which(owner[-1] == owner[-length(owner)])
  list(upper = cbind(outer(cell, inner, "=="), -X), lower = cbind(outer(cell - 1, inner, "=="), -X),
       has_upper = cell %in% inner, has_lower = (cell - 1) %in% inner,
       start = qlogis(vapply(inner, function(k) mean(cell[group == owner[k]] <= k), 0)))
}

# The share of each row's thresholds that run off to infinity.
unbounded <- function(X, y, group = 0 * y) {
  at <- threshold_rows(X, y, group)
  both <- rbind(at$upper[at$has_upper, , drop = FALSE], at$lower[at$has_lower, , drop = FALSE])
  below <- rep(1:0, c(sum(at$has_upper), sum(at$has_lower)))
  fit <- call_glm(c(list(X = both, y = below, offset = 0 * below), identified(both)), binomial())
  tapply(!fit$rows, c(which(at$has_upper), which(at$has_lower)), mean)
}

# The cumulative-logit likelihood. polr stops too early, and has no thresholds by group.
cumulative_logit <- function(X, y, group = 0 * y) {
  at <- threshold_rows(X, y, group)
  parts <- function(t) {
    a <- ifelse(at$has_upper, drop(at$upper %*% t), Inf)
    b <- ifelse(at$has_lower, drop(at$lower %*% t), -Inf)
    chance <- pmax(plogis(a) - plogis(b), 1e-300)
    list(value = sum(log(chance)), scores = (at$upper * dlogis(a) - at$lower * dlogis(b)) / chance)
  }
  start <- c(at$start, rep(0, ncol(X)))
  best <- maximum_of(function(t) parts(t)$value, function(t) colSums(parts(t)$scores), start,
                     1 / sqrt(colSums(parts(start)$scores^2)))
  c(best, parts(best$at), list(parts = parts, slopes = length(at$start) + seq_len(ncol(X))))
}

# The sandwich. Corrected, each cluster's step uses the information of the other clusters alone.
cluster_steps <- function(fit, group, corrected) {
  se <- sqrt(diag(fit$V))
  tcrossprod(sapply(split(seq_along(group), group, drop = TRUE), function(own) {
    score <- colSums(fit$scores[own, , drop = FALSE])
    if (!corrected) return(fit$V %*% score)
    others <- function(t) colSums(fit$parts(t)$scores[-own, , drop = FALSE])
    parts <- svd(-slopes_of(others, fit$at, se / 100) * outer(se, se))
    se * parts$v %*% (ifelse(parts$d > 1e-8, 1 / parts$d, 0) * crossprod(parts$u, se * score))
  }))
}

# Rows that are certain to lie in their category are left out. The intercept is held at zero.
proportional_odds <- function(formula, cluster = NULL, small_sample = FALSE) {
  model_of(formula, measure = "or", needs = cluster, function(design) {
    if (is.logical(design$y)) return(logistic(formula, cluster, small_sample)$fitter(design))
    share <- unbounded(columns_of(design)[, -1, drop = FALSE], design$y)
    if (any(share > 0 & share < 1)) stop("a threshold has no finite estimate")
    rows <- as.vector(share == 0)
    found <- identified(design$X[rows, , drop = FALSE])
    X <- scale(design$X[rows, found$kept[-1], drop = FALSE], scale = FALSE)
    fit <- cumulative_logit(X, design$y[rows])
    padded <- function(V) rbind(0, cbind(0, V[fit$slopes, fit$slopes, drop = FALSE]))
    group <- if (!is.null(cluster)) design$d[[cluster]][rows]
    V <- if (is.null(group)) fit$V else cluster_steps(fit, group, small_sample)
    df <- if (small_sample) robust_df(cbind(1, X), group) else Inf
    c(found, list(b = c(0, fit$at[fit$slopes]), V = padded(V), df = df, rows = rows,
                  loglik = fit$value))
  })
}

cut_points <- function(model, d, categories, level) {
  d <- complete_rows(model, d)
  for (k in sort(unique(d$grade))[-1]) filed_under(subgroup = categories[k], {
    put_effects(refit(model, transform(d, grade = grade >= k)), level)
  })
}

# The likelihood ratio against thresholds for each arm.
test_cut_points <- function(model, d) {
  if (!is.null(model$needs)) stop("the test assumes independent participants")
  fit <- only_fit(refit(model, d))
  for (arm in ARMS[-1]) against_control(fit, arm)
  y <- fit$y[fit$rows]
  arm <- as.integer(fit$d$arm[fit$rows])
  X <- fit$X[fit$rows, , drop = FALSE]
  X <- X - apply(X, 2, ave, arm)
  X <- X * (abs(X) > 1e-9)
  X <- X[, identified(X)$kept, drop = FALSE]
  if (any(unbounded(X, y, arm) > 0)) stop("the categories are too sparse")
  put_chisq(max(2 * (cumulative_logit(X, y, arm)$value - fit$loglik), 0),
            (length(unique(y)) - 2) * (length(unique(arm)) - 1), "", "lr_chisq")
}
