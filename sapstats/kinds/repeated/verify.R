# For each outcome: the arm-by-visit test, each arm's means, and contrasts within and between arms.
over_visits <- function(model, d, outcomes, effect, alternative, fewest, cohens_d = FALSE,
                        baseline = FALSE) {
  for (outcome in outcomes) filed_under(outcome = outcome, {
    own <- d[d$outcome == outcome, ]
    fitted <- refit(model, if (effect == "adjusted") with_baseline(own) else own)
    weights <- cell_weights(fitted, own, fewest)
    put(c(n = nrow(fitted$sets[[1]])), "model")
    filed_under(visit_means(fitted, own, weights), part = part_named("means"))
    if (baseline) filed_under(within_arms(fitted, own, weights, cohens_d),
                              part = part_named("within"))
    filed_under(between_arms(fitted, own, weights, effect == "change", alternative, cohens_d,
                             baseline), part = part_named("between"))
    arm_by_visit_test(only_fit(fitted), weights, colSums(table(own$arm, own$visit) < fewest) == 0)
  })
}

# With robust errors, the test leaves out a visit at which an arm has too few measurements.
arm_by_visit_test <- function(fit, weights, enough) {
  visits <- levels(fit$d$visit)
  if (is.null(fit$naive) || all(enough[visits])) return(joint_test(fit, "arm:visit", "interaction"))
  visits <- visits[enough[visits]]
  gap <- function(arm, visit) weights(arm, visit) - weights(ARMS[1], visit)
  L <- NULL
  for (arm in ARMS[-1]) for (visit in visits[-1]) {
    L <- rbind(L, gap(arm, visit) - gap(arm, visits[1]))
  }
  test_contrasts(fit, L, "interaction")
}

# The first visit's value becomes a covariate of the later ones.
with_baseline <- function(d) {
  first <- d$visit == levels(d$visit)[1]
  d$baseline <- d$value[first][match(d$id, d$id[first])]
  d[!first, ]
}

# The weights of each arm's mean at each visit, where it rests on enough measurements.
cell_weights <- function(fitted, d, fewest) {
  counts <- table(d$arm, d$visit)
  known <- list()
  function(arm, visit) {
    if (counts[arm, visit] < fewest) stop("there are too few measurements")
    key <- paste(match(arm, ARMS), visit)
    if (is.null(known[[key]])) {
      known[[key]] <<- colMeans(design_at(only_fit(fitted), arm = arm, visit = visit))
    }
    known[[key]]
  }
}

each_cell <- function(arms, visits, action) {
  for (visit in visits) for (arm in arms) {
    filed_under(action(arm, visit), subgroup = paste0("visit=", visit))
  }
}

visit_means <- function(fitted, d, weights) {
  each_cell(ARMS, levels(d$visit), function(arm, visit) {
    put_limits(contrast(only_fit(fitted), weights(arm, visit)), "estimate", 0.95, arm)
  })
}

# The change from the first visit. Its d is in standard deviations at that visit.
within_arms <- function(fitted, d, weights, cohens_d) {
  first <- levels(d$visit)[1]
  each_cell(ARMS, levels(d$visit)[-1], function(arm, visit) {
    e <- contrast(only_fit(fitted), weights(arm, visit) - weights(arm, first))
    put_effect(e, "estimate", 0.95, arm)
    if (cohens_d) put(c(d = e$value / sd(d$value[d$arm == arm & d$visit == first])), arm)
  })
}

between_arms <- function(fitted, d, weights, change, alternative, cohens_d, baseline) {
  gap <- function(arm, visit) weights(arm, visit) - weights(ARMS[1], visit)
  each_cell(ARMS[-1], if (baseline) levels(d$visit)[-1] else levels(d$visit), function(arm, visit) {
    L <- gap(arm, visit) - if (change) gap(arm, levels(d$visit)[1]) else 0
    put_effect(contrast(only_fit(fitted), L), "estimate", 0.95, arm, alternative = alternative)
    values <- split(d$value[d$visit == visit], d$arm[d$visit == visit])
    if (cohens_d) put_cohens_d(values[[arm]], values[[1]], arm)
  })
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
mmrm <- function(formula) {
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
    list(b = unname(coef(fit)), V = unname(vcov(fit)),
         df = satterthwaite(design, whiten, G[free], steps))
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
