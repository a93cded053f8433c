ranked_events <- function(d, endpoints) {
  groups <- by_arm(d[complete.cases(d[paste0("time.", seq_along(endpoints))]), ])
  for (group in names(groups)) {
    events <- groups[[group]][paste0("event.", seq_along(endpoints))]
    put(c(n = nrow(events), with_event = sum(rowSums(events) > 0)), group)
    for (k in seq_along(endpoints)) put(c(events = sum(events[[k]])), group, level = endpoints[k])
  }
}

# For one participant against others: the rank that decides each pair, negative for a loss and
# zero for a tie. `y` has each rank's time and event side by side.
deciding_rank <- function(one, y) {
  result <- numeric(nrow(y))
  for (k in seq_len(ncol(y) / 2)) {
    time <- y[, 2 * k - 1]
    event <- y[, 2 * k] == 1
    won <- event & (one[2 * k - 1] > time | one[2 * k - 1] == time & one[2 * k] == 0)
    lost <- one[2 * k] == 1 & (time > one[2 * k - 1] | time == one[2 * k - 1] & !event)
    result <- result + (result == 0) * k * (won - lost)
  }
  result
}

# The shares of pairs won and lost, with each stratum weighted by one over its size, and everyone's
# influence on them.
compare_pairs <- function(y, own, other, stratum) {
  influence <- matrix(0, nrow(y), 2)
  ranks <- ncol(y) / 2
  found <- list(n = 0, wins = numeric(ranks), losses = numeric(ranks), shares = c(0, 0))
  weight <- alone <- 0
  strata <- intersect(stratum[own], stratum[other])
  for (level in strata) {
    a <- which(own & stratum == level)
    b <- which(other & stratum == level)
    for (i in a) {
      result <- deciding_rank(y[i, ], y[b, , drop = FALSE])
      found$wins <- found$wins + tabulate(result, ranks)
      found$losses <- found$losses + tabulate(-result, ranks)
      influence[i, ] <- c(sum(result > 0), sum(result < 0))
      influence[b, ] <- influence[b, ] + cbind(result > 0, result < 0)
    }
    size <- length(a) + length(b)
    pairs <- as.numeric(length(a)) * length(b)
    found$n <- found$n + pairs
    found$shares <- found$shares + colSums(influence[a, , drop = FALSE]) / size
    for (i in list(a, b)) {
      unbiased <- if (length(strata) > 1) sqrt(length(i) / max(length(i) - 1, 1)) else 1
      influence[i, ] <- unbiased * scale(influence[i, , drop = FALSE], scale = FALSE) / size
    }
    weight <- weight + pairs / size
    if (min(length(a), length(b)) == 1) alone <- alone + pairs / size
  }
  modifyList(found, list(shares = found$shares / weight, influence = influence / weight,
                         usable = all(found$shares > 0) && alone <= 0.1 * weight))
}

# Log win ratios as the coefficients of the arm and of its interaction with a subgroup.
win_ratio <- function(formula, strata = NULL, cluster = NULL, small_sample = FALSE) {
  model_of(formula, measure = "wr", needs = c(strata, cluster), function(design) {
    d <- design$d
    X <- design$X
    stratum <- stratum_of(d, strata)
    group <- if ("subgroup" %in% term_names(design$formula)) d$subgroup else factor(rep(1, nrow(d)))
    unit <- if (is.null(cluster)) seq_len(nrow(d)) else d[[cluster]]
    # A row for each coefficient: its value, then each participant's influence on it.
    found <- matrix(NA, ncol(X), 1 + nrow(d), dimnames = list(colnames(X)))
    pairs <- list()
    for (arm in levels(d$arm)[-1]) for (level in levels(group)) {
      own <- compare_pairs(design$y, d$arm == arm & group == level,
                           d$arm == ARMS[1] & group == level, stratum)
      pairs[[arm]] <- own
      ratio <- c(log(own$shares[1] / own$shares[2]), own$influence %*% (c(1, -1) / own$shares))
      if (!own$usable) next
      main <- paste0("arm", arm)
      if (level == levels(group)[1]) found[main, ] <- ratio
      else found[paste0(main, ":subgroup", level), ] <- ratio - found[main, ]
    }
    lost <- is.na(found[, 1])
    found[lost, ] <- 0
    list(b = found[, 1], V = crossprod(rowsum(t(found[, -1, drop = FALSE]), unit)), lost = lost,
         kept = seq_len(ncol(X)), pairs = pairs, unit = unit,
         df = if (small_sample) cluster_df(design, cluster) else Inf)
  })
}

put_pairs <- function(fitted, endpoints) {
  pairs <- only_fit(fitted)$pairs
  for (arm in names(pairs)) with(pairs[[arm]], {
    ties <- n - cumsum(wins + losses)
    put(c(n = n, wins = sum(wins), losses = sum(losses), ties = min(ties)), arm)
    for (k in seq_along(endpoints)) {
      put(c(wins = wins[k], losses = losses[k], ties = ties[k]), arm, level = endpoints[k])
    }
  })
}

net_benefits <- function(fitted, level) {
  fit <- only_fit(fitted)
  for (arm in names(fit$pairs)) attempt(term = arm, {
    against_control(fit, arm)
    own <- fit$pairs[[arm]]
    se <- sqrt(sum(rowsum(own$influence %*% c(1, -1), fit$unit)^2))
    put_limits(estimate_of(own$shares[1] - own$shares[2], se, fit$df), "estimate", level, arm)
  })
}
