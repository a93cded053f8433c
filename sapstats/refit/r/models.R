stratum_of <- function(d, strata) {
  if (is.null(strata)) return(rep(1L, nrow(d)))
  as.integer(interaction(lapply(d[strata], function(x) match(x, unique(x))), drop = TRUE))
}

# A model is a formula with a way to fit it. `fitter(design)` returns the coefficients b of the
# design's independent columns, their covariance V, and df: a number, or a function of a contrast.
model_of <- function(formula, fitter, measure, needs = NULL, test = "wald", prepare = identity) {
  list(formula = formula, fitter = fitter, measure = measure, needs = needs, test = test,
       prepare = prepare)
}

complete_rows <- function(model, d) {
  model$prepare(d[complete.cases(d[c(all.vars(model$formula), model$needs)]), ])
}

term_names <- function(formula) attr(terms(formula), "term.labels")

with_terms <- function(formula, labels) {
  offsets <- vapply(attr(terms(formula), "offset"),
                    function(i) deparse(attr(terms(formula), "variables")[[i + 1]]), "")
  reformulate(c("1", labels, offsets), formula[[2]])
}

# A factor with one level has no coefficient, so its terms are left out.
design_of <- function(formula, d) {
  d <- droplevels(d)
  lone <- names(d)[vapply(d, function(x) is.factor(x) && nlevels(x) < 2, TRUE)]
  labels <- term_names(formula)
  formula <- with_terms(formula, labels[!vapply(strsplit(labels, ":"),
                                                function(parts) any(parts %in% lone), TRUE)])
  frame <- model.frame(formula, d)
  offset <- model.offset(frame)
  X <- model.matrix(formula, frame)
  c(list(formula = formula, d = d, X = X, y = model.response(frame),
         offset = if (is.null(offset)) rep(0, nrow(d)) else offset), identified(X))
}

# The independent columns of X, and the directions about which X says nothing.
identified <- function(X) {
  scale <- pmax(apply(abs(X), 2, max), 1e-300)
  scale[scale == 1e-300] <- 1
  scaled <- sweep(X, 2, scale, "/")
  pivoted <- qr(scaled, tol = 1e-9)
  unknown <- svd(scaled, nu = 0, nv = ncol(X))$v[, seq_len(ncol(X)) > pivoted$rank, drop = FALSE]
  list(kept = sort(pivoted$pivot[seq_len(pivoted$rank)]), unknown = unknown / scale)
}

columns_of <- function(design) design$X[, design$kept, drop = FALSE]

# `unpooled` has the same rows as they were before any levels were pooled.
fit_one <- function(model, d, formula = model$formula, unpooled = d) {
  design <- design_of(formula, d)
  found <- model$fitter(design)
  design[names(found)] <- found
  design$model <- model
  # Of imputed data, only those whose outcome was seen show what can be compared.
  if (!is.null(unpooled[["observed"]])) unpooled <- unpooled[unpooled$observed == 1, ]
  if (!is.null(model$guard)) design$guard <- guard_of(model$guard, formula, unpooled)
  design
}

# Fits to the complete cases, or to each imputed data set. A failure is kept until a fit is used.
refit <- function(model, d, unpooled = d) {
  sets_of <- function(d) {
    lapply(if ("imputation" %in% names(d)) split(d, d$imputation) else list(d),
           function(set) complete_rows(model, set))
  }
  sets <- sets_of(d)
  fit <- function(set, before) fit_one(model, set, unpooled = before)
  fits <- tryCatch(suppressWarnings(Map(fit, sets, sets_of(unpooled))), error = identity)
  list(model = model, sets = sets,
       fits = function() if (inherits(fits, "error")) stop(fits) else fits)
}

only_fit <- function(fitted) fitted$fits()[[1]]

# R gives a number for an aliased or infinite coefficient. Here a contrast must be identified.
contrast <- function(fit, L) {
  if (any(abs(L %*% fit$unknown) > 1e-7)) stop("the contrast is not identified")
  # In a hazard model, each coefficient in a sum must itself be finite.
  if (fit$model$measure == "hr" && sum(L != 0) > 1) {
    for (j in which(L != 0)) contrast(fit, replace(0 * L, j, L[j]))
  }
  l <- L[fit$kept]
  spread <- function(V) sqrt(max(l %*% V %*% l, 0))
  value <- sum(l * fit$b)
  plain <- spread(if (is.null(fit$naive)) fit$V else fit$naive)
  if (is_ratio(fit$model$measure) && (any(l[fit$lost] != 0) || abs(value) + 2 * plain > log(1e9))) {
    stop("the ratio has no finite estimate")
  }
  if (!is.null(fit$unseen) && spread(fit$unseen)^2 > 0.05 * plain^2) {
    stop("a group rests on a single cluster")
  }
  e <- estimate_of(value, spread(fit$V), if (is.function(fit$df)) fit$df(l) else fit$df)
  if (is.null(fit$penalised)) e else with_tail(e, profile_tail(fit, l))
}

# The one-sided p value of the penalised likelihood ratio test that a contrast has some value.
profile_tail <- function(fit, l) function(null) {
  shift <- null - sum(l * fit$b)
  ridge <- drop(fit$V %*% l) / drop(l %*% fit$V %*% l)
  origin <- fit$b + shift * ridge
  least <- -fit$penalised$value(origin)
  if (length(l) > 1) {
    free <- qr.Q(qr(l), complete = TRUE)[, -1, drop = FALSE]
    free <- free %*% solve(chol(crossprod(free, solve(fit$V, free))))
    at <- function(u) drop(origin + free %*% u)
    least <- nlminb(numeric(ncol(free)), function(u) -fit$penalised$value(at(u)),
                    function(u) -drop(fit$penalised$gradient(at(u)) %*% free),
                    control = list(rel.tol = 1e-12, iter.max = 500, eval.max = 1000))$objective
  }
  pnorm(-sign(shift) * sqrt(max(2 * (fit$penalised$value(fit$b) + least), 0)))
}

# An estimate whose limits are where that p value reaches their tails.
with_tail <- function(e, below) {
  limit <- function(z) {
    uniroot(function(null) qnorm(below(null)) - z, sort(e$value - z * e$se * c(0.95, 1.3)),
            extendInt = "downX", tol = 1e-7)$root
  }
  c(e, below = below, limits = function(level) vapply(c(1, -1) * qnorm((1 + level) / 2), limit, 0))
}

# The design had every row been given these levels, such as arm = "Placebo".
design_at <- function(fit, ...) {
  d <- fit$d
  given <- list(...)
  for (name in names(given)) {
    if (!given[[name]] %in% levels(d[[name]])) stop("a group has no complete rows")
    d[[name]][] <- given[[name]]
  }
  model.matrix(delete.response(terms(fit$formula)), d)
}

# An arm against control, at any levels given of what it interacts with.
against_control <- function(fit, arm, ...) {
  weights <- function(design) {
    colMeans(design_at(design, arm = arm, ...) - design_at(design, arm = ARMS[1], ...))
  }
  why <- if (is.null(fit$guard)) "" else objection(fit$guard, weights(fit$guard))
  if (why != "") stop(why)
  contrast(fit, weights(fit))
}

# The effect that a model reports: that contrast, unless the model has an `estimator` of its own.
reported_effect <- function(fit, arm, ...) {
  (if (is.null(fit$model$estimator)) against_control else fit$model$estimator)(fit, arm, ...)
}

statistic_of <- function(model) c(model$statistic, model$measure)[1]

# Rubin's rules, with Barnard and Rubin's degrees of freedom; or the mean of profiles' tails.
over_imputations <- function(fitted, estimator) {
  each <- lapply(fitted$fits(), estimator)
  m <- length(each)
  if (m == 1) return(each[[1]])
  take <- function(name) vapply(each, function(e) e[[name]], 0)
  between <- (1 + 1 / m) * var(take("value"))
  total <- mean(take("se")^2) + between
  lambda <- between / total
  complete <- mean(take("df"))
  observed <- (1 - 2 / (complete + 3)) * complete * (1 - lambda)
  inverse <- lambda^2 / (m - 1) + 1 / observed
  e <- estimate_of(mean(take("value")), sqrt(total), if (inverse > 1e-12) 1 / inverse else Inf)
  if (!any(vapply(each, function(own) is.function(own$below), TRUE))) return(e)
  with_tail(estimate_of(e$value, e$se), function(null) mean(vapply(each, p_of, 0, "lower", null)))
}

people_in <- function(rows) length(unique(rows$id))

put_sizes <- function(fitted) {
  groups <- by_arm(fitted$sets[[1]], "model")
  for (group in names(groups)) {
    rows <- groups[[group]]
    put(c(n = people_in(rows)), group)
    events <- intersect(c("event", "count"), names(rows))
    if (length(events) && length(fitted$sets) == 1) put(c(events = sum(rows[[events]])), group)
  }
}

put_effects <- function(fitted, levels, alternative = "two-sided") {
  for (arm in ARMS[-1]) attempt(term = arm, put_effect(
    over_imputations(fitted, function(fit) reported_effect(fit, arm)),
    statistic_of(fitted$model), levels, arm, alternative = alternative))
}

# Each arm against control, the test over all arms, and the variance between clusters.
arm_effects <- function(fitted, everyone, levels, alternative = "two-sided") {
  put_sizes(fitted)
  put(c(n_incomplete = people_in(everyone) - people_in(fitted$sets[[1]])), "model")
  put_effects(fitted, levels, alternative)
  if (length(fitted$sets) > 1) return()
  fit <- only_fit(fitted)
  if (!is.null(fit$variances)) put(fit$variances, "model")
  if (length(ARMS) > 2) attempt(joint_test(fit, "arm", "arms"), "arms")
}

# The test that all of a term's coefficients are zero: likelihood ratio, Wald or F.
joint_test <- function(fit, label, term) {
  if (!is.null(fit$model$tester)) return(fit$model$tester(fit, label, term))
  labels <- term_names(fit$formula)
  if (!is.null(fit$guard)) {
    own <- attr(fit$guard$X, "assign") %in% match(label, term_names(fit$guard$formula))
    why <- vapply(which(own), function(j) objection(fit$guard, as.numeric(seq_along(own) == j)), "")
    if ("too few clusters" %in% why) stop("a group rests on too few clusters")
  }
  if (fit$model$test == "lr" && !isTRUE(fit$firth)) {
    reduced <- fit_one(fit$model, fit$d, with_terms(fit$formula, setdiff(labels, label)))
    chisq <- max(2 * (fit$loglik - reduced$loglik), 0)
    return(put_chisq(chisq, length(fit$kept) - length(reduced$kept), term, "lr_chisq"))
  }
  test_contrasts(fit, coefficients_of(fit, label), term)
}

# A term's contrasts, a row each. An empty cell costs a degree of freedom.
coefficients_of <- function(fit, label) {
  labels <- term_names(fit$formula)
  L <- diag(ncol(fit$X))[attr(fit$X, "assign") %in% match(label, labels), , drop = FALSE]
  aliased <- identified(fit$X)$unknown
  if (fit$model$measure != "hr" && any(abs(L %*% aliased) > 1e-7)) {
    parts <- svd(L %*% aliased, nu = nrow(L))
    L <- crossprod(parts$u[, seq_len(nrow(L)) > sum(parts$d > 1e-7), drop = FALSE], L)
  }
  L
}

test_contrasts <- function(fit, L, term) {
  if (!NROW(L)) stop("there is nothing to compare")
  values <- apply(L, 1, function(row) contrast(fit, row)$value)
  V <- L[, fit$kept, drop = FALSE] %*% fit$V %*% t(L[, fit$kept, drop = FALSE])
  if (min(eigen(cov2cor(V), TRUE)$values) < 1e-10) stop("the covariance is singular")
  chisq <- sum(values * solve(V, values))
  k <- nrow(L)
  # A model whose contrasts use t, as with few clusters, has F for its joint tests.
  if (fit$model$test != "f" && is.infinite(contrast(fit, L[1, ])$df)) {
    return(put_chisq(chisq, k, term, "wald_chisq"))
  }
  # Fai and Cornelius's denominator degrees of freedom.
  each <- apply(crossprod(eigen(V, TRUE)$vectors, L), 1, function(row) contrast(fit, row)$df)
  expected <- sum(each / (each - 2))
  df <- if (all(each == each[1]) || min(each) <= 2) min(each) else 2 * expected / (expected - k)
  put(c(f = chisq / k, df = k, denominator_df = df, p = pf(chisq / k, k, df, lower.tail = FALSE)),
      term)
}

# The plan's fallback: the penalised model, if the plain one leaves a coefficient unidentified.
or_else_firth <- function(model, penalised) {
  chosen <- model
  chosen$unpenalised <- model$fitter
  chosen$fitter <- function(design) {
    found <- model$fitter(design)
    fit <- modifyList(design, c(found, list(model = model)))
    if (all_finite(fit)) found else c(penalised(design, found), firth = TRUE)
  }
  chosen
}

# For each column of the design, whether its coefficient has a finite estimate.
is_finite <- function(fit) {
  vapply(seq_len(ncol(fit$X)), function(j) {
    x <- fit$X[, j]
    L <- replace(numeric(ncol(fit$X)), j, if (all(x %in% 0:1)) 1 else if (sd(x) > 0) sd(x) else 1)
    !inherits(try(contrast(fit, L), silent = TRUE), "try-error")
  }, TRUE)
}

all_finite <- function(fit) all(is_finite(fit)[-1])

# Two degrees of freedom fewer than clusters.
cluster_df <- function(design, cluster) {
  if (nlevels(design$d[[cluster]]) < 3) stop("there are fewer than three clusters")
  nlevels(design$d[[cluster]]) - 2
}

# Derivatives by central differences with one extrapolation; a column for each parameter.
slopes_of <- function(f, at, steps) {
  do.call(cbind, lapply(seq_along(at), function(j) {
    over <- function(h) (f(replace(at, j, at[j] + h)) - f(replace(at, j, at[j] - h))) / (2 * h)
    (4 * over(steps[j] / 2) - over(steps[j])) / 3
  }))
}

# The maximum of a function with a known gradient, finished by Newton's method.
# `sizes` are rough standard errors.
maximum_of <- function(value, gradient, start, sizes) {
  at <- start + sizes * nlminb(0 * start, function(z) -value(start + sizes * z),
                               function(z) -sizes * gradient(start + sizes * z),
                               control = list(iter.max = 1000, eval.max = 2000))$par
  for (i in 1:8) {
    scaled <- -slopes_of(gradient, at, sizes / 100) * outer(sizes, sizes)
    V <- solve((scaled + t(scaled)) / 2) * outer(sizes, sizes)
    step <- drop(V %*% gradient(at))
    at <- at + step
    if (max(abs(step / sizes)) < 1e-7) return(list(at = at, V = V))
  }
  stop("the likelihood has no maximum")
}
