tight <- function(...) {
  survival::coxph.control(eps = 1e-12, toler.chol = 1e-14, timefix = FALSE, ...)
}

# A hazard model has no intercept, and learns nothing from what is constant within strata, or
# from rows that are never at risk at an event.
hazard_model <- function(formula, fitter, strata = NULL, cluster = NULL, censor_at = NULL,
                         test = "wald") {
  model_of(formula, measure = "hr", needs = c(strata, cluster), test = test,
           prepare = function(d) censored_at(d, censor_at), fitter = function(design) {
    d <- design$d
    if (!any(d$event == 1)) stop("there are no events")
    design$stratum <- stratum_of(d, strata)
    first <- ave(ifelse(d$event == 1, d$time, Inf), design$stratum, FUN = min)
    used <- d$time >= first | (d$cause == 2 & "cause" %in% all.vars(formula))
    X <- design$X[used, , drop = FALSE]
    stratum <- design$stratum[used]
    found <- identified(X - X[match(stratum, stratum), , drop = FALSE])
    design[names(found)] <- found
    c(found, list(stratum = design$stratum), fitter(design))
  })
}

# Rows that are stretches of follow-up have a start.
hazard_response <- function(d) {
  if (is.null(d[["start.time"]])) "Surv(time, event)" else "Surv(start.time, time, event)"
}

times_of <- function(d) d[intersect(c("start.time", "time", "event"), names(d))]

# Splits each participant's follow-up where a covariate changes, unless that has been done.
with_changes <- function(model, changes) {
  censored <- model$prepare
  model$prepare <- function(d) {
    if (!is.null(d[["start.time"]])) return(d)
    d <- censored(d)
    changes <- changes[changes$id %in% d$id, ]
    until <- ave(changes$start.time, changes$id, FUN = function(times) c(times[-1], Inf))
    d <- d[match(changes$id, d$id), ]
    own <- setdiff(names(changes), "id")
    d[own] <- changes[own]
    followed <- d$start.time < d$time
    d[until < d$time, c("event", "cause")] <- 0
    d$time <- pmin(d$time, until)
    d[followed, ]
  }
  model
}

# The hazard ratio for a unit of each number, and for each level of a factor against its first.
covariate_ratios <- function(fitted, covariates, level) {
  fit <- only_fit(fitted)
  for (name in covariates) {
    own <- which(attr(fit$X, "assign") %in% match(name, term_names(fit$formula)))
    values <- levels(fit$d[[name]])[-1]
    for (k in seq_along(own)) {
      term <- paste(c(plan_name(name), values[k]), collapse = "=")
      attempt(put_effect(contrast(fit, as.numeric(seq_len(ncol(fit$X)) == own[k])), "hr", level,
                         term), term)
    }
  }
}

# `extra` is a further term, such as a frailty, of the clusters `group`.
call_coxph <- function(design, ties, extra = NULL, group = NULL, ...) {
  X <- columns_of(design)
  stratum <- design$stratum
  formula <- reformulate(c(if (ncol(X)) "X", extra, "strata(stratum)"), hazard_response(design$d))
  survival::coxph(formula, times_of(design$d), ties = ties, ...,
                  control = tight(iter.max = 200))
}

cox_fields <- function(fit, design, ties) {
  own <- seq_along(design$kept)
  if (!length(own)) return(list(loglik = fit$loglik[1]))
  b <- unname(coef(fit))
  lost <- is.na(b)
  b[lost] <- 0
  list(b = b[own], V = fit$var[own, own, drop = FALSE], lost = lost[own], df = Inf, ties = ties,
       loglik = fit$loglik[2], all_b = b, all_V = fit$var, predictor = fit$linear.predictors)
}

# With a cluster, the errors are cluster-robust.
cox <- function(formula, ties, strata = NULL, cluster = NULL, small_sample = FALSE,
                censor_at = NULL) {
  test <- if (is.null(cluster)) "lr" else "wald"
  hazard_model(formula, strata = strata, cluster = cluster, censor_at = censor_at, test = test,
               function(design) {
    fit <- call_coxph(design, ties, x = !is.null(cluster))
    found <- cox_fields(fit, design, ties)
    if (is.null(cluster)) return(found)
    if (nlevels(design$d[[cluster]]) < 2) stop("there is one cluster")
    influence <- as.matrix(residuals(fit, "dfbeta"))
    modifyList(found, list(V = crossprod(rowsum(influence, design$d[[cluster]])), naive = found$V,
                           influence = influence, group = design$d[[cluster]],
                           df = if (small_sample) cluster_df(design, cluster) else Inf))
  })
}

# Firth's penalty, half the log determinant of the information, added to coxph's likelihood.
firth_cox <- function(design, plain) {
  X <- design$X[, plain$kept, drop = FALSE]
  y <- Surv(design$d$time, design$d$event)
  at <- function(b) {
    survival::coxph.fit(X, y, plain$stratum, NULL, b, tight(iter.max = 0), NULL, plain$ties, NULL)
  }
  penalty <- function(b) -determinant(at(b)$var)$modulus[[1]] / 2
  sizes <- sqrt(diag(at(rep(0, ncol(X)))$var))
  gradient <- function(b) colSums(X * at(b)$residuals) + c(slopes_of(penalty, b, sizes / 50))
  value <- function(b) max(at(b)$loglik[1] + min(penalty(b), 1e6), -1e300, na.rm = TRUE)
  b <- rep(0, ncol(X))
  for (i in 1:500) {
    step <- drop(at(b)$var %*% gradient(b))
    step <- step / max(1, abs(X %*% step - mean(X %*% step)) / 2)
    while (value(b + step) < value(b) - 1e-11) step <- step / 2
    b <- b + step
    if (max(abs(step / sizes)) < 1e-9) break
  }
  V <- at(b)$var
  modifyList(plain, list(b = b, V = V, lost = NULL, all_b = b, all_V = V, predictor = drop(X %*% b),
                         penalised = list(value = value, gradient = gradient)))
}

# A shared frailty, with the whole information matrix. coxph's own search for the variance can
# stop far from the maximum, so the variance is searched for here, over fits that fix it.
cox_frailty <- function(formula, ties, cluster, distribution, strata = NULL, small_sample = FALSE,
                        censor_at = NULL) {
  hazard_model(formula, strata = strata, cluster = cluster, censor_at = censor_at,
               function(design) {
    group <- design$d[[cluster]]
    if (nlevels(group) < 2) stop("there is one cluster")
    plain <- call_coxph(design, ties)
    effects <- length(design$kept) + seq_len(nlevels(group))
    at <- function(theta) call_coxph(design, ties, group = as.integer(group), sprintf(
      "frailty.%s(group, sparse = FALSE, method = 'fixed', theta = %.17g)", distribution, theta))
    theta <- if (distribution == "gamma") {
      gamma_variance(function(theta) at(theta)$history[[1]]$c.loglik - plain$loglik[2])
    } else {
      reml_variance(function(theta) {
        fit <- at(theta)
        mean(coef(fit)[effects]^2 + diag(fit$var)[effects]) / theta - 1
      })
    }
    found <- cox_fields(if (theta > 0) at(theta) else plain, design, ties)
    if (theta > 0) found$Z <- outer(as.integer(group), seq_len(nlevels(group)), "==") + 0
    modifyList(found, list(variances = c(theta = theta),
                           df = if (small_sample) cluster_df(design, cluster) else Inf))
  })
}

# Maximises the gain in integrated likelihood over the model without frailty.
gamma_variance <- function(gain) {
  grid <- c(1e-6, 1e-4, 0.01, 0.1, 0.5, 2, 64)
  gains <- vapply(grid[2:6], gain, 0)
  if (max(gains) <= 0) return(0)
  ends <- sqrt(grid[which.max(gains) + c(0, 2)])
  optimize(function(sd) gain(sd^2), ends, maximum = TRUE, tol = 1e-6)$maximum^2
}

# The root of the REML equation, or zero if it has none.
reml_variance <- function(excess) {
  grid <- c(1e-5, 1e-3, 0.05, 0.5, 4, 64)
  last <- max(0, which(vapply(grid[1:5], excess, 0) > 0))
  if (last == 0) return(0)
  exp(uniroot(function(x) excess(exp(x)), log(grid[last + 0:1]), tol = 1e-8)$root)
}

fine_gray <- function(formula, censor_at = NULL) {
  hazard_model(formula, censor_at = censor_at, function(design) {
    fit <- cmprsk::crr(design$d$time, design$d$cause, columns_of(design), failcode = 1, cencode = 0,
                       gtol = 1e-11, maxiter = 100)
    list(b = unname(fit$coef), V = fit$var, naive = fit$invinf, df = Inf)
  })
}

tested_as <- function(label) if (label == "arm") "arms" else plan_name(label)

# cox.zph, with any cluster effects held at their estimates.
proportional_hazards <- function(fit) {
  if (isTRUE(fit$firth) || !all_finite(fit)) return(trend_tests(fit))
  d <- fit$d
  d$stratum <- fit$stratum
  d$held <- if (is.null(fit$Z)) 0 else drop(fit$Z %*% fit$all_b[-seq_along(fit$b)])
  labels <- term_names(fit$formula)
  formula <- reformulate(c(labels, "offset(held)", "strata(stratum)"), hazard_response(d))
  tests <- survival::cox.zph(
    survival::coxph(formula, d, ties = fit$ties, x = TRUE, control = tight(iter.max = 200)))$table
  for (label in labels) {
    put_chisq(tests[label, "chisq"], tests[label, "df"], tested_as(label))
  }
  put_chisq(tests["GLOBAL", "chisq"], tests["GLOBAL", "df"], "global")
}

# The same score test from coxph's scores and information at each event time. cox.zph does not
# allow for a penalty, and cannot leave out the coefficients that have no finite estimate.
trend_tests <- function(fit) {
  X <- scale(columns_of(fit))
  d <- data.frame(times_of(fit$d), stratum = fit$stratum, held = fit$predictor)
  held <- survival::coxph(reformulate("X + offset(held) + strata(stratum)", hazard_response(d)), d,
                          ties = fit$ties, x = TRUE, control = tight(iter.max = 0))
  each <- survival::coxph.detail(held)
  curve <- survival::survfit(reformulate("1", hazard_response(d)), d, timefix = FALSE)
  g <- 1 - c(1, curve$surv)[match(each$time, curve$time)]
  g <- g - weighted.mean(g, each$nevent)
  score <- function(weight) colSums(weight * matrix(each$score, length(g)))
  information <- function(weight) matrix(matrix(each$imat, ncol = length(g)) %*% weight, ncol(X))
  inverse <- function(V) with(eigen(V, TRUE), {
    some <- values > 1e-9 * sum(d$event)
    structure(vectors[, some] %*% (t(vectors[, some]) / values[some]), rank = sum(some))
  })
  projection <- information(g) %*% inverse(information(g^0))
  u <- score(g) - projection %*% score(g^0)
  V <- information(g^2) - projection %*% information(g)
  term <- ifelse(is_finite(fit), attr(fit$X, "assign"), 0)[fit$kept]
  test <- function(own, name) attempt(term = name, {
    W <- inverse(V[own, own, drop = FALSE] / var(g))
    put_chisq(drop(u[own] %*% W %*% u[own]) / var(g), attr(W, "rank"), name)
  })
  labels <- term_names(fit$formula)
  for (k in seq_along(labels)) test(term == k, tested_as(labels[k]))
  test(term > 0, "global")
}

# For each stratum, the baseline cumulative hazard at a time, and the sum of its squared steps.
baseline_hazard <- function(fit, risk, time) {
  vapply(split(seq_along(risk), fit$stratum), function(rows) {
    rows <- rows[order(fit$d$time[rows])]
    times <- fit$d$time[rows]
    ended <- which(fit$d$event[rows] == 1 & times <= time)
    first <- match(times[ended], times)
    at_risk <- rev(cumsum(rev(risk[rows])))[first]
    if (fit$ties == "efron" && length(ended)) {
      tie <- match(first, unique(first))
      share <- (seq_along(tie) - match(tie, tie)) / tabulate(tie)[tie]
      at_risk <- at_risk - share * rowsum(risk[rows][ended], tie)[tie]
    }
    c(sum(1 / at_risk), sum(1 / at_risk^2))
  }, c(0, 0))
}

# The difference in survival at a time had everyone been given the arm, or control. Its error is by
# the delta method, for the coefficients, the cluster effects and the baseline hazard.
standardised_at <- function(time) function(fit, arm) {
  if (any(fit$d$cause == 2)) stop("survival would take competing events for censored")
  against_control(fit, arm)
  seen <- fit$d$time >= time
  if (!all(c(arm, ARMS[1]) %in% fit$d$arm[seen], fit$stratum %in% fit$stratum[seen])) {
    stop("follow-up is too short")
  }
  X <- lapply(list(fit$X, design_at(fit, arm = arm), design_at(fit, arm = ARMS[1])), function(X) {
    cbind(sweep(X, 2, colMeans(fit$X))[, fit$kept, drop = FALSE], fit$Z)
  })
  baseline <- function(b) baseline_hazard(fit, exp(drop(X[[1]] %*% b)), time)
  difference <- function(b, hazard = baseline(b)[1, ]) {
    survival <- function(X) mean(exp(-hazard[fit$stratum] * exp(X %*% b)))
    survival(X[[2]]) - survival(X[[3]])
  }
  hazard <- baseline(fit$all_b)
  if (!any(hazard[1, ] > 0)) stop("there are no events by this time")
  by_b <- slopes_of(difference, fit$all_b, 0.01 / pmax(apply(abs(X[[1]]), 2, max), 1e-8))
  by_hazard <- slopes_of(function(h) difference(fit$all_b, h), hazard[1, ],
                         hazard[1, ] / 500 + 1e-12)
  variance <- by_b %*% fit$all_V %*% t(by_b) + sum(by_hazard^2 * hazard[2, ])
  if (!is.null(fit$influence)) {
    through_hazard <- hazard_influence(fit, exp(drop(X[[1]] %*% fit$all_b)), time)
    variance <- sum(rowsum(fit$influence %*% t(by_b) + by_hazard[fit$stratum] * through_hazard,
                           fit$group)^2)
  }
  estimate_of(difference(fit$all_b), sqrt(variance), fit$df)
}

# Of imputed data sets, the one with the median statistic for the arms stands for all.
check_proportional <- function(fitted, concludes = FALSE) {
  fits <- fitted$fits()
  chisq <- if (length(fits) == 1) 0 else vapply(fits, function(fit) {
    aside(proportional_hazards(fit))
    found_at("chisq", "arms", part = "aside")
  }, 0)
  attempt(proportional_hazards(fits[[order(chisq)[length(fits) %/% 2 + 1]]]))
  p <- found_at("p", "arms")
  if (concludes && !is.na(p)) {
    conclude(if (p < 0.05) "not proportional" else "no departure shown", "arms")
  }
}

# Each row's influence on its stratum's baseline hazard at a time, at fixed coefficients.
hazard_influence <- function(fit, risk, time) {
  d <- fit$d
  influence <- rep(0, nrow(d))
  ended <- d$event == 1 & d$time <= time
  for (tied in split(which(ended), paste(fit$stratum, match(d$time, d$time))[ended])) {
    at_risk <- fit$stratum == fit$stratum[tied[1]] & d$time >= d$time[tied[1]]
    for (share in (seq_along(tied) - 1) / length(tied) * (fit$ties == "efron")) {
      weight <- replace(risk * at_risk, tied, risk[tied] * (1 - share))
      influence <- influence - weight / sum(weight)^2
      influence[tied] <- influence[tied] + 1 / sum(weight) / length(tied)
    }
  }
  influence
}
