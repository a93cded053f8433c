# One outcome's rows, and an empty one for each of the people who has none. The `first` visit is
# "modelled" like the others, becomes a "covariate" of the later ones, or is "dropped".
course_of <- function(d, people, outcome, first, counts = FALSE) {
  d <- d[d$outcome == outcome, ]
  start <- d$visit == levels(d$visit)[1]
  own <- match(d$id, d$id[start])
  if (first == "covariate") d$baseline <- d$value[start][own]
  if (counts && !is.null(d[["baseline"]])) {
    timed <- first == "covariate" && !is.null(d[["exposure"]])
    d$baseline <- log((d$baseline + 0.5) / if (timed) d$exposure[start][own] else 1)
  }
  if (first != "modelled") d <- d[!start, ]
  merge(people[c("id", "arm")], d, all.x = TRUE)
}

# Makes a model report its effect at the `main` visit, or with none over them all, less that at the
# visit `since`. An arm needs the `fewest` measurements at those visits.
reported_at <- function(model, fewest, main = NULL, since = NULL) {
  gap <- function(fit, arm, visit = main, ...) {
    at <- function(visit) {
      weights <- function(side) do.call(cell_weights, c(list(fit, arm = side, ...), visit = visit))
      weights(arm) - weights(ARMS[1])
    }
    if (is.null(since)) at(visit) else if (visit != since) at(visit) - at(since) else stop("no visit")
  }
  tester <- function(fit, label, term) {
    own <- levels(fit$d[["subgroup"]])
    L <- NULL
    if (label == "arm") for (arm in ARMS[-1]) L <- rbind(L, gap(fit, arm))
    if (label != "arm") for (level in own[-1]) for (arm in ARMS[-1]) {
      L <- rbind(L, gap(fit, arm, subgroup = level) - gap(fit, arm, subgroup = own[1]))
    }
    test_over_visits(fit, L, term)
  }
  c(model, list(fewest = fewest, gap = gap, tester = tester,
                estimator = function(fit, arm, ...) contrast(fit, gap(fit, arm, ...)),
                by_subgroup = if (!is.null(main)) c("subgroup:visit", "arm:subgroup:visit")))
}

# The weights of the mean at some levels. At a visit, it must rest on enough measurements.
cell_weights <- function(fit, ..., over = fit$d) {
  cell <- list(...)
  inside <- Reduce(`&`, Map(function(name, level) fit$d[[name]] == level, names(cell), cell))
  if (!is.null(cell$visit) && sum(inside) < fit$model$fewest) stop("there are too few measurements")
  fit$d <- over
  colMeans(design_at(fit, ...))
}

test_over_visits <- function(fit, L, term) {
  if (is.null(fit$axis_slopes) || nrow(L) == 1) return(test_contrasts(fit, L, term))
  for (row in seq_len(nrow(L))) contrast(fit, L[row, ])
  kenward_roger_test(fit, L[, fit$kept, drop = FALSE], term)
}

each_cell <- function(arms, visits, action) {
  for (visit in visits) for (arm in arms) {
    filed_under(action(arm, visit), subgroup = paste0("visit=", visit))
  }
}

overall_effects <- function(fitted, levels, alternative = "two-sided") {
  filed_under(put_effects(fitted, levels, alternative), subgroup = "")
}

visit_effects <- function(fitted, d, levels, alternative = "two-sided", baseline = FALSE,
                          cohens_d = FALSE) {
  each_cell(ARMS[-1], if (baseline) levels(d$visit)[-1] else levels(d$visit), function(arm, visit) {
    e <- reported_effect(only_fit(fitted), arm, visit = visit)
    put_effect(e, fitted$model$measure, levels, arm, alternative = alternative)
    values <- split(d$value[d$visit == visit], d$arm[d$visit == visit])
    if (cohens_d) put_cohens_d(values[[arm]], values[[1]], arm)
  })
}

# Exact limits for the share in each arm at each visit, among the rows that the model used.
visit_risks <- function(fitted, level, baseline = NULL) {
  d <- fitted$sets[[1]]
  each_cell(ARMS, c(baseline, levels(droplevels(d$visit))), function(arm, visit) {
    own <- d[d$arm == arm, ]
    y <- own$value[own$visit == visit]
    if (identical(visit, baseline)) y <- na.omit(own$baseline[!duplicated(own$id)])
    put_interval("risk", mean(y), binom.test(sum(y), length(y), conf.level = level)$conf.int, level,
                 arm)
  })
}

# The main model's size, means, changes within arms, and test of arm by visit.
over_visits <- function(fitted, d, weights, levels, level, baseline = FALSE, cohens_d = FALSE) {
  filed_under(subgroup = "", {
    put(c(n = nrow(fitted$sets[[1]])), "model")
    fit <- only_fit(fitted)
    over <- if (weights == "equal") balanced(fit) else fit$d
    mean_at <- function(arm, visit) cell_weights(fit, arm = arm, visit = visit, over = over)
    if (weights != "none") filed_under(visit_means(fit, mean_at, level), part = part_named("means"))
    if (baseline) filed_under(within_arms(fit, d, mean_at, levels, cohens_d),
                              part = part_named("within"))
    arm_by_visit_test(fit)
  })
}

# Every combination of the covariates' levels once, with numbers at their means.
balanced <- function(fit) {
  expand.grid(lapply(fit$d[all.vars(fit$formula)], function(x) {
    if (is.factor(x)) factor(levels(x), levels(x)) else mean(x)
  }))
}

visit_means <- function(fit, mean_at, level) {
  each_cell(ARMS, levels(fit$d$visit), function(arm, visit) {
    e <- contrast(fit, mean_at(arm, visit))
    if (fit$model$measure != "rr") return(put_limits(e, "estimate", level, arm))
    put(c(se = e$se), arm)
    put_interval("rate", exp(e$value), exp(limits_of(e, level)), level, arm)
  })
}

# The change from the first visit. Its d is in standard deviations at that visit.
within_arms <- function(fit, d, mean_at, levels, cohens_d) {
  first <- levels(d$visit)[1]
  each_cell(ARMS, levels(d$visit)[-1], function(arm, visit) {
    e <- contrast(fit, mean_at(arm, visit) - mean_at(arm, first))
    put_effect(e, "estimate", levels, arm)
    if (cohens_d) put(c(d = e$value / sd(d$value[d$arm == arm & d$visit %in% first])), arm)
  })
}

# With robust errors, the test leaves out a visit at which an arm has too few measurements.
arm_by_visit_test <- function(fit) {
  visits <- levels(fit$d$visit)
  enough <- colSums(table(factor(fit$d$arm, ARMS), fit$d$visit) < fit$model$fewest) == 0
  if (is.null(fit$naive) || all(enough)) {
    L <- coefficients_of(fit, "arm:visit")
  } else {
    at <- function(arm, visit) cell_weights(fit, arm = arm, visit = visit)
    gap <- function(arm, visit) at(arm, visit) - at(ARMS[1], visit)
    L <- NULL
    for (arm in ARMS[-1]) for (visit in visits[enough][-1]) {
      L <- rbind(L, gap(arm, visit) - gap(arm, visits[enough][1]))
    }
  }
  test_over_visits(fit, L, "interaction")
}

# Cohen's d, with limits from the noncentral t.
put_cohens_d <- function(a, b, arm) {
  test <- t.test(a, b, var.equal = TRUE)
  z <- test$statistic[[1]]
  limits <- vapply(c(0.975, 0.025), function(tail) {
    uniroot(function(shift) pt(z, test$parameter, shift) - tail, z + c(-3, 3), extendInt = "downX",
            tol = 1e-12)$root
  }, 0)
  unit <- sqrt(1 / length(a) + 1 / length(b))
  put_interval("d", z * unit, limits * unit, 0.95, arm)
}

# One unstructured covariance over the visits, by REML.
mmrm <- function(formula, kenward_roger = FALSE) {
  model_of(formula, measure = "estimate", needs = c("id", "visit"), test = "f",
           prepare = function(d) d[order(d$id, d$visit), ], function(design) {
    k <- nlevels(design$d$visit)
    if (k == 1) return(call_lm(design))
    d <- data.frame(y = design$y, id = design$d$id, visit = design$d$visit,
                    position = as.integer(design$d$visit))
    d$X <- columns_of(design)
    control <- nlme::glsControl(tolerance = 1e-10, msTol = 1e-12, msMaxIter = 1000, apVar = FALSE)
    fit <- nlme::gls(y ~ 0 + X, d, nlme::corSymm(form = ~ position | id),
                     nlme::varIdent(form = ~ 1 | visit), method = "REML", control = control)
    G <- diag(k)
    G[lower.tri(G)] <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)
    ratios <- coef(fit$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)
    sd <- fit$sigma * ratios[levels(d$visit)]
    G <- (G + t(G) - diag(k)) * outer(sd, sd)
    free <- upper.tri(G, diag = TRUE)
    patterns <- split(seq_len(nrow(d)), ave(2^d$position, d$id, FUN = sum))
    whiten <- function(v, A) {
      G[free] <- v
      log_det <- 0
      for (rows in patterns) {
        seen <- unique(d$position[rows])
        R <- chol(G[seen, seen])
        A[rows, ] <- backsolve(R, matrix(A[rows, ], length(seen)), transpose = TRUE)
        log_det <- log_det + 2 * sum(log(diag(R))) * length(rows) / length(seen)
      }
      list(A = A, log_det = log_det)
    }
    steps <- outer(sd, sd)[free] * min(eigen(cov2cor(G))$values) / 100
    found <- list(b = unname(coef(fit)), V = unname(vcov(fit)),
                  df = satterthwaite(design, whiten, G[free], steps))
    if (kenward_roger) with_kenward_roger(found, G[free], steps) else found
  })
}

# Where the covariance is linear in its parameters, Kenward and Roger's correction is minus the
# second derivatives of V, weighted by the parameters' covariance W. They are taken numerically,
# along the principal axes of W, from what Satterthwaite's method has prepared.
with_kenward_roger <- function(found, variances, steps) {
  parts <- environment(found$df)
  scale <- outer(steps, steps)
  axes <- eigen(solve(-(parts$curvature + t(parts$curvature)) / 2 * scale), TRUE)
  correction <- 0
  for (k in seq_along(variances)) {
    along <- function(h) parts$covariance(variances + h * steps * axes$vectors[, k])
    correction <- correction - axes$values[k] * (along(1) - 2 * along(0) + along(-1))
  }
  slopes <- parts$slopes %*% (steps * axes$vectors %*% diag(sqrt(axes$values), length(steps)))
  modifyList(found, list(V = found$V + correction, plain = found$V, axis_slopes = slopes))
}

# Kenward and Roger's scaled F, for the contrasts L of the independent columns.
kenward_roger_test <- function(fit, L, term) {
  q <- nrow(L)
  theta <- t(L) %*% solve(L %*% fit$plain %*% t(L), L)
  each <- lapply(seq_len(ncol(fit$axis_slopes)),
                 function(k) theta %*% matrix(fit$axis_slopes[, k], ncol(L)))
  A1 <- sum(vapply(each, function(M) sum(diag(M))^2, 0))
  A2 <- sum(vapply(each, function(M) sum(M * t(M)), 0))
  B <- (A1 + 6 * A2) / (2 * q)
  g <- ((q + 1) * A1 - (q + 4) * A2) / ((q + 2) * A2)
  cs <- c(g, q - g, q + 2 - g) / (3 * q + 2 * (1 - g))
  E <- 1 / (1 - A2 / q)
  rho <- (1 + cs[1] * B) / ((1 - cs[2] * B)^2 * (1 - cs[3] * B)) / (q * E^2)
  m <- 4 + (q + 2) / (q * rho - 1)
  if (E <= 0 || m <= 2) stop("there are too few participants")
  values <- L %*% fit$b
  f <- m / (E * (m - 2)) * sum(values * solve(L %*% fit$V %*% t(L), values)) / q
  put(c(f = f, df = q, denominator_df = m, p = pf(f, q, m, lower.tail = FALSE)), term)
}

# geepack's fit, without the rows that glm predicts perfectly. Errors that are corrected, or robust
# to clusters of participants, are written out from its working correlation.
gee_exchangeable <- function(formula, measure, cluster, small_sample) {
  family <- if (measure == "or") binomial() else poisson()
  model_of(formula, measure = measure, needs = c("id", cluster), test = "f",
           prepare = function(d) d[order(d$id), ], function(design) {
    found <- call_glm(design, family)
    d <- design$d[found$rows, ]
    X <- design$X[found$rows, found$kept, drop = FALSE]
    y <- design$y[found$rows]
    offset <- design$offset[found$rows]
    fit <- geepack::geese.fit(X, y, as.integer(d$id), offset, family = family, b = found$b,
                              corstr = if (anyDuplicated(d$id)) "exchangeable" else "independence",
                              control = geepack::geese.control(epsilon = 1e-12, maxit = 200))
    if (fit$error != 0) stop("the equations have no solution")
    alpha <- c(fit$alpha, 0)[[1]]
    mean <- family$linkinv(drop(X %*% fit$beta) + offset)
    A <- cbind(X * sqrt(family$variance(mean)), (y - mean) / sqrt(family$variance(mean)))
    for (rows in split(seq_along(y), d$id, drop = TRUE)) {
      root <- chol(alpha + diag(1 - alpha, length(rows)))
      A[rows, ] <- backsolve(root, A[rows, , drop = FALSE], transpose = TRUE)
    }
    robust <- robust_errors(A[, -ncol(A), drop = FALSE], A[, ncol(A)], d[[cluster]], small_sample)
    if (small_sample) robust$df <- robust_df(X, d[[cluster]]) else robust$V <- fit$vbeta
    modifyList(found, c(robust, list(b = unname(fit$beta))))
  })
}

gee_independence <- function(formula, cluster) {
  model_of(formula, measure = "estimate", needs = cluster, test = "f",
           prepare = function(d) d[order(d[[cluster]]), ], function(design) {
    X <- columns_of(design)
    group <- design$d[[cluster]]
    found <- robust_errors(X, call_lm(design)$residuals, group, FALSE)
    fit <- geepack::geese.fit(X, design$y, as.integer(group), corstr = "independence",
                              control = geepack::geese.control(epsilon = 1e-12))
    modifyList(found, list(b = unname(fit$beta), V = fit$vbeta, df = Inf))
  })
}

# The plan's visits in the column's order, from the baseline on. Unless the plan names that, it is
# the column's first level, or the plan's first visit where only that is called the baseline.
visits_used <- function(d, listed = levels(d$visit), named = NULL, baseline = FALSE) {
  known <- levels(d$visit)
  used <- intersect(known, listed)
  if (baseline) {
    called <- grepl("baseline|randomi[sz]ation|^bl$|^\\D*0+\\D*$", c(used[1], known[1]), TRUE)
    first <- c(named, if (called[1] && !called[2]) used[1] else known[1])[1]
    used <- c(first, used[match(used, known) > match(first, known)])
  }
  d$visit <- factor(d$visit, used)
  d[!is.na(d$visit), ]
}
