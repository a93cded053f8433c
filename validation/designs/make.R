# Regenerates expected.csv beside this file: Rscript make.R
# Every analysis reads the CSV back, so the CSV is exactly what R saw.
# r_call is the text that was evaluated. Functions named ref_* are written here, because
# no installed package gives the number, or gives it only roughly; near() checks them.
suppressMessages({library(survival); library(emmeans); library(geepack); library(mmrm); library(sandwich); library(ordinal); library(rpact)})
setwd(dirname(normalizePath(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))))
options(warn = 1); set.seed(1)
source("../common.R")
source("data.R")
limits <- function(term, ratio, b, h) do.call(put, c(list(term), setNames(list(exp(b), exp(b - h), exp(b + h)), paste0(ratio, c("", "_lower", "_upper")))))
# With a ratio's name, the ratio and its limits stand in for the estimate.
wald <- function(term, b, se, ratio = NULL, df = Inf) {
  if (is.null(ratio)) put(term, estimate = b) else limits(term, ratio, b, qt(0.975, df) * se)
  put(term, se = se, p = 2 * pt(-abs(b / se), df)); if (is.finite(df)) put(term, df = rep(df, length(b))) }
tstat <- function(term, b, se, df) { df <- rep_len(df, length(b)); h <- qt(0.975, df) * se
  put(term, estimate = b, se = se, df = df, lower = b - h, upper = b + h, p = 2 * pt(-abs(b / se), df)) }
chi <- function(term, x, df) put(term, chisq = x, df = df, p = pchisq(x, df, lower.tail = FALSE))
picked <- function(b, pattern = "^arm[^:]*$") grep(pattern, names(b), value = TRUE)
effect <- function(b, V, ratio = NULL, df = Inf, i = picked(b)) wald(i, b[i], sqrt(diag(as.matrix(V)))[match(i, names(b))], ratio, df)
joint <- function(term, b, V, i) chi(term, drop(b[i] %*% solve(V[i, i], b[i])), length(i))
near <- function(a, b, tol, what, floor = 0) { d <- max(abs(a - b) / pmax(abs(b), floor))
  message(S("check %-78s %.1e", paste(CUR$case, what), d)); stopifnot(length(a) == length(b), d < tol) }
root <- function(f, lower, upper) uniroot(f, c(lower, upper), tol = 1e-14)$root
# glm reports the SE of the last-but-one iterate, so it is restarted at its own solution.
tight_glm <- function(f, family, data) { k <- glm.control(1e-13, 100)
  do.call(glm, list(f, family, data, control = k, start = coef(glm(f, family, data, control = k)))) }

## ---- yes/no outcomes ----
# The covariances of a glm, with the df that go with them. Without clusters, hc0 is the robust one.
robust <- function(cluster) if (is.null(cluster)) c(hc0 = "sandwich(g)") else
  c(cluster = S("vcovCL(g, ~ %s, type='HC0', cadjust=FALSE)", cluster), cluster_mancl_derouen = S("ref_mancl_derouen(g, g$data$%s)", cluster))
# Clusters, less the coefficients whose columns are constant within every cluster.
cluster_df <- function(X, id) length(unique(id)) - sum(apply(X, 2, function(x) all(x == ave(x, id, FUN = function(v) v[1]))))
df_of <- function(variant, g, cluster) if (grepl("mancl", variant)) cluster_df(model.matrix(g), g$data[[cluster]]) else Inf
# Mancl and DeRouen's (2001) covariance, for a glm (alpha = 0) or an exchangeable geeglm.
ref_mancl_derouen <- function(g, id, alpha = 0, corrected = TRUE) { X <- model.matrix(g); mu <- c(fitted(g)); fam <- family(g)
  parts <- lapply(split(seq_along(mu), id), function(i) { s <- sqrt(fam$variance(mu[i])); R <- diag(1 - alpha, length(i)) + alpha
    D <- X[i, , drop = FALSE] * fam$mu.eta(fam$linkfun(mu[i])); list(D = D, A = t(D) %*% solve(R * outer(s, s)), e = g$y[i] - mu[i]) })
  B <- solve(Reduce(`+`, lapply(parts, function(p) p$A %*% p$D)))
  U <- sapply(parts, function(p) p$A %*% solve(diag(length(p$e)) - corrected * p$D %*% B %*% p$A, p$e)); B %*% tcrossprod(U) %*% B }
risk_ratio <- function(ds, f, cluster = NULL) { v <- robust(cluster); for (k in names(v)) {
  V <- case(ds, "risk_ratio", k, S("g <- tight_glm(%s, poisson, %s); %s", f, ds, v[k])); effect(coef(g), V, "rr", df_of(k, g, cluster))
  if (grepl("mancl", k)) near(diag(V), diag(vcovCL(lm(resid(g, "pearson") ~ 0 + I(model.matrix(g) * sqrt(g$weights))), g$data[[cluster]], type = "HC3")), 1e-8, "vs HC3 of the whitened model") } }
# Each arm's mean predicted risk over all rows fitted. With V, the delta method with covariates taken as given;
# without it, the influence function, which adds the sampling of the covariates.
ref_standardised <- function(g, V = NULL) { d <- model.frame(g); arms <- levels(d$arm)
  X <- lapply(arms, function(a) { d$arm[] <- a; model.matrix(formula(g), d) }); P <- sapply(X, function(x) plogis(x %*% coef(g)))
  J <- sapply(seq_along(arms), function(a) colMeans(X[[a]] * P[, a] * (1 - P[, a])))
  list(risk = setNames(colMeans(P), arms), V = if (is.null(V)) crossprod(scale(P, scale = FALSE) / nrow(P) + estfun(g) %*% vcov(g) %*% J) else t(J) %*% V %*% J) }
standardised <- function(ds, f, cluster = NULL, only = TRUE) { v <- c(if (is.null(cluster)) c(model = "vcov(g)", unconditional = "NULL"), robust(cluster))[only]
  for (k in names(v)) { r <- case(ds, "standardised", k, S("g <- tight_glm(%s, binomial, %s); ref_standardised(g, %s)", f, ds, v[k]))
    a <- names(r$risk); L <- cbind(-1, diag(length(a) - 1)); b <- drop(L %*% r$risk); se <- sqrt(diag(L %*% r$V %*% t(L))); nm <- paste(a[-1], "-", a[1]); df <- df_of(k, g, cluster)
    wald(nm, b, se, df = df)
    if (k == names(v)[1]) { put(nm, lower = b - Z * se, upper = b + Z * se); put(a, risk = r$risk, se = sqrt(diag(r$V))) }
    if (k == "unconditional") { d <- model.frame(g); at <- function(p, x) { d$arm[] <- x; plogis(model.matrix(formula(g), d) %*% p) }
      m <- lava::estimate(g, function(p, data) list(d = at(p, a[2]) - at(p, a[1])), average = TRUE); near(c(b[1], se[1]), c(coef(m), sqrt(vcov(m))), 1e-4, "vs lava")
    } else { m <- marginaleffects::avg_comparisons(g, variables = "arm", vcov = ev(v[k]), numderiv = "richardson"); near(c(sort(b), sort(se)), c(sort(m$estimate), sort(m$std.error)), 1e-6, "vs marginaleffects") } } }
# Active arm first and event first, in the strata that hold both arms.
strata_table <- function(d, y, by) { t <- table(factor(d$arm, rev(levels(d$arm))), factor(d[[y]], 1:0), interaction(d[by], drop = TRUE)); t[, , apply(t, 3, function(x) all(rowSums(x) > 0))] }
mantel_haenszel <- function(ds, y, by, homogeneity = TRUE) { tb <- S("t <- strata_table(%s, '%s', %s)", ds, y, deparse(by))
  for (k in c(FALSE, TRUE)) { r <- case(ds, "cmh", if (k) "corrected" else "plain", S("%s; mantelhaen.test(t, correct=%s)", tb, k)); put("test", chisq = r$statistic, p = r$p.value) }
  for (m in c("OR", "RR", "RD")) {
    f <- case(ds, "mantel_haenszel", tolower(m), S("%s; metafor::rma.mh(ai=t[1,1,], bi=t[1,2,], ci=t[2,1,], di=t[2,2,], measure='%s', add=c(0.5, 0), to=c('only0', 'none'), drop00=FALSE)", tb, m))
    if (m == "RD") put("pooled", estimate = f$beta, lower = f$ci.lb, upper = f$ci.ub) else limits("pooled", tolower(m), f$beta, Z * f$se)
    put("pooled", se = f$se)
    if (m == "OR") { near(exp(c(f$beta, f$ci.lb, f$ci.ub)), c(r$estimate, r$conf.int), 1e-10, "vs mantelhaen.test")
      if (homogeneity) { put("breslow_day", chisq = f$BD, p = f$BDp); put("tarone", chisq = f$TA, p = f$TAp) } } } }
# Miettinen and Nurminen's (1985) score statistic, with the factor N / (N - 1), for a difference or a ratio.
ref_mn_z <- function(x1, n1, x0, n0, null, ratio = FALSE) { other <- function(p) if (ratio) p * null else p + null
  side <- function(x, n, p) (if (x > 0) x / p else 0) - (if (x < n) (n - x) / (1 - p) else 0)
  score <- function(p) side(x0, n0, p) + side(x1, n1, other(p)) * if (ratio) null else 1
  ends <- if (ratio) c(0, min(1, 1 / null)) else c(max(0, -null), min(1, 1 - null)); inner <- ends + c(1e-14, -1e-14)
  p0 <- if (score(inner[1]) <= 0) ends[1] else if (score(inner[2]) >= 0) ends[2] else root(score, inner[1], inner[2]); p1 <- other(p0)
  (x1 / n1 - other(x0 / n0)) / sqrt((p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0 * if (ratio) null^2 else 1) * (n1 + n0) / (n1 + n0 - 1)) }
ref_mn <- function(x1, n1, x0, n0, ratio = FALSE, level = 0.95) { q <- qnorm((1 + level) / 2); z <- function(t) ref_mn_z(x1, n1, x0, n0, if (ratio) exp(t) else t, ratio)
  if (ratio) return(c(if (x1 > 0) exp(root(function(t) z(t) - q, -12, 12)) else 0, if (x0 > 0) exp(root(function(t) z(t) + q, -12, 12)) else Inf))
  d <- x1 / n1 - x0 / n0; e <- 1e-9
  c(if (d > -1) root(function(t) z(t) - q, e - 1, d - e) else -1, if (d < 1) root(function(t) z(t) + q, d + e, 1 - e) else 1) }
miettinen_nurminen <- function(ds) { d <- get(ds); for (i in seq_len(nrow(d))) { x <- unlist(d[i, c("x1", "n1", "x0", "n0")]); a <- toString(x)
  r <- case(ds, "miettinen_nurminen", c(d$table[i], "difference"), S("ref_mn(%s)", a)); put("difference", lower = r[1], upper = r[2])
  near(r, DescTools::BinomDiffCI(x[1], x[2], x[3], x[4], method = "mn")[2:3], 1e-6, "vs DescTools", 1)
  if (x[1] + x[3] > 0) { r <- case(ds, "miettinen_nurminen", c(d$table[i], "ratio"), S("ref_mn(%s, ratio=TRUE)", a)); put("ratio", lower = r[1], upper = r[2])
    # Koopman's interval is the same but for N / (N - 1), which a lower level takes out again.
    if (all(x[c(1, 3)] > 0 & x[c(1, 3)] < x[c(2, 4)])) near(r, DescTools::BinomRatioCI(x[1], x[2], x[3], x[4], method = "koopman", conf.level = 2 * pnorm(Z / sqrt(1 - 1 / (x[2] + x[4]))) - 1)[2:3], 1e-3, "vs Koopman") }
  if (!is.na(d$margin[i])) { z <- case(ds, "miettinen_nurminen", c(d$table[i], "margin"), S("ref_mn_z(%s, %s)", a, d$margin[i])); put("test", z = z, p_greater = pnorm(-z)) } } }
firth <- function(ds, f, pattern = "^arm") {
  r <- case(ds, "firth", NULL, S("logistf::logistf(%s, %s, control=logistf::logistf.control(maxit=500, lconv=1e-12, gconv=1e-11, xconv=1e-11), plcontrol=logistf::logistpl.control(maxit=2000, lconv=1e-11, xconv=1e-11))", f, ds))
  b <- coef(r); i <- match(picked(b, pattern), names(b)); X <- model.matrix(as.formula(f), get(ds)); y <- r$y
  information <- function(b) crossprod(X * sqrt(dlogis(drop(X %*% b))))
  put(names(b)[i], estimate = b[i], se = sqrt(diag(solve(information(b))))[i], profile_lower = r$ci.lower[i], profile_upper = r$ci.upper[i], p = r$prob[i])
  ll <- function(b) sum(dbinom(y, 1, plogis(X %*% b), log = TRUE)) + determinant(information(b))$modulus / 2; j <- i[1]
  fall <- function(at) 2 * (ll(b) + nlminb(b[-j], function(x) -ll(append(x, at, j - 1)), control = list(rel.tol = 1e-14))$objective)
  near(sapply(c(r$ci.lower[j], r$ci.upper[j], 0), fall), c(Z^2, Z^2, qchisq(r$prob[j], 1, lower.tail = FALSE)), 1e-6, "vs a direct profile") }

## ---- ordered and skewed outcomes ----
CLM <- "control=clm.control(gradTol=1e-11, relTol=1e-12)"
proportional_odds <- function(ds, y, terms, cluster = NULL) { f <- paste(y, "~", paste(terms, collapse = " + ")); m <- S("g <- clm(%s, data=%s, %s)", f, ds, CLM)
  if (!is.null(cluster)) { V <- case(ds, "proportional_odds", "cluster", S("%s; vcovCL(g, %s$%s, type='HC0', cadjust=FALSE)", m, ds, cluster)); return(effect(coef(g), V, "or")) }
  r <- case(ds, "proportional_odds", NULL, m); effect(coef(r), vcov(r), "or"); i <- setdiff(names(r$beta), picked(r$beta))
  if (length(i)) put(i, estimate = r$beta[i], se = sqrt(diag(vcov(r)))[i])
  put(names(r$alpha), threshold = r$alpha); put("model", loglik = logLik(r))
  p <- MASS::polr(as.formula(f), get(ds), control = list(reltol = 1e-15)); near(r$beta, coef(p), 1e-3, "vs polr")
  for (v in unique(list("arm", terms))) { nm <- if (identical(v, "arm")) "arm" else "all"; rest <- paste(c(1, setdiff(terms, v)), collapse = " + ")
    n <- case(ds, "proportional_odds_test", nm, S("clm(%s ~ %s, nominal=~ %s, data=%s, %s)", y, rest, paste(v, collapse = " + "), ds, CLM)); stopifnot(n$convergence$code == 0)
    chi("lr", 2 * (n$logLik - r$logLik), n$edf - r$edf)
    w <- suppressWarnings(VGAM::vglm(as.formula(sub(y, S("ordered(%s)", y), f)), VGAM::cumulative(parallel = as.formula(paste("FALSE ~ 1 +", paste(v, collapse = " + ")))), get(ds), epsilon = 1e-12, maxit = 200))
    near(n$logLik, VGAM::logLik(w), 1e-8, "vs VGAM") } }
# The median of all differences, and Moses's limits: the kth difference from each end.
ref_hodges_lehmann <- function(x, y, exact) { d <- sort(outer(x, y, "-")); m <- length(x); n <- length(y); N <- m + n; t <- table(c(x, y))
  k <- if (exact) qwilcox(0.025, m, n) else floor(m * n / 2 - Z * sqrt(m * n / 12 * (N + 1 - sum(t^3 - t) / (N * (N - 1)))))
  c(median(d), d[k], d[m * n + 1 - k]) }
mann_whitney <- function(ds, y) { a <- levels(get(ds)$arm); xy <- S("x <- with(%1$s, na.omit(%2$s[arm == '%4$s'])); y <- with(%1$s, na.omit(%2$s[arm == '%3$s']))", ds, y, a[1], a[2])
  r <- case(ds, "mann_whitney", "normal_corrected", S("%s; wilcox.test(x, y, exact=FALSE)", xy)); x <- ev("x"); v <- ev("y"); put("test", u = r$statistic, probability_higher = r$statistic / length(x) / length(v), p = r$p.value)
  r <- case(ds, "mann_whitney", "normal", S("%s; wilcox.test(x, y, exact=FALSE, correct=FALSE)", xy)); put("test", p = r$p.value)
  p <- case(ds, "mann_whitney", "exact", S("coin::pvalue(coin::wilcox_test(%s ~ arm, %s, distribution='exact'))", y, ds)); put("test", p = p)
  for (k in c(FALSE, if (!anyDuplicated(c(x, v))) TRUE)) { r <- case(ds, "hodges_lehmann", if (k) "exact" else "normal", S("%s; ref_hodges_lehmann(x, y, exact=%s)", xy, k))
    put(paste(a[2], "-", a[1]), estimate = r[1], lower = r[2], upper = r[3]); w <- wilcox.test(x, v, exact = k, conf.int = TRUE, tol.root = 1e-10)
    near(r, c(w$estimate, w$conf.int), if (k) 1e-12 else 0.05, "vs wilcox.test", sd(c(x, v))) } }

## ---- counts and events ----
# SEs from the observed information of the coefficients and the dispersion together.
ref_nb_observed <- function(g) { X <- model.matrix(g); y <- g$y; mu <- fitted(g); k <- g$theta; cross <- -colSums(X * (y - mu) * mu / (mu + k)^2)
  kk <- -sum(trigamma(y + k) - trigamma(k) + 1 / k - 2 / (mu + k) + (y + k) / (mu + k)^2)
  V <- solve(rbind(cbind(crossprod(X * sqrt(k * mu * (y + k)) / (mu + k)), cross), c(cross, kk))); V[-nrow(V), -nrow(V)] }
negative_binomial <- function(ds, f) { m <- S("g <- MASS::glm.nb(%s, %s, control=glm.control(1e-13, 200))", f, ds)
  g <- case(ds, "negative_binomial", "expected", m); effect(coef(g), vcov(g), "rr"); put("model", alpha = 1 / g$theta, loglik = logLik(g))
  V <- case(ds, "negative_binomial", "observed", paste0(m, "; ref_nb_observed(g)")); effect(coef(g), V); p <- length(coef(g))
  ll <- function(t) sum(dnbinom(g$y, exp(t[p + 1]), mu = fitted(g) * exp(model.matrix(g) %*% (t[1:p] - coef(g))), log = TRUE))
  near(diag(V), diag(solve(-numDeriv::hessian(ll, c(coef(g), log(g$theta)), method.args = list(d = 0.01, eps = 0.01))))[1:p], 1e-5, "vs a numerical Hessian") }
# With less spread than Poisson's the maximum is at alpha = 0, where glm.nb only warns.
negative_binomial_boundary <- function(ds, f) { g <- case(ds, "negative_binomial", "boundary", S("tight_glm(%s, poisson, %s)", f, ds))
  stopifnot(sum((g$y - fitted(g))^2 - g$y) < 0); effect(coef(g), vcov(g), "rr"); put("model", alpha = 0) }
coxcall <- function(ds, y, rhs, extra = "") S("coxph(%s ~ %s, data=%s, %scontrol=coxph.control(eps=1e-12, toler.chol=1e-14, iter.max=100))", y, rhs, ds, extra)
counting <- function(ds, method, variant, rhs, extra = "", pattern = "^arm") { f <- case(ds, method, variant, coxcall(ds, "Surv(start, stop, event)", rhs, extra))
  b <- coef(f); i <- picked(b, pattern); effect(b, vcov(f), "hr", i = i); put("model", loglik = f$loglik[2])
  if (!is.null(f$naive.var)) put(i, se_naive = sqrt(diag(f$naive.var))[match(i, names(b))]) }
# Lawless and Nadeau's (1995) variance, to check survfit's.
ref_mcf_se <- function(d, at) { t <- sort(unique(d$stop[d$event == 1 & d$stop <= at])); Y <- outer(d$start, t, "<") & outer(d$stop, t, ">="); N <- outer(d$stop, t, "==") * d$event
  sqrt(sum(rowsum((N - Y * rep(colSums(N) / colSums(Y), each = nrow(d))) %*% (1 / colSums(Y)), d$id)^2)) }
# One arm at a time: survival 3.8-12 gives wrong curves for `~ arm` with `id` on these data.
mean_cumulative <- function(ds, times) for (a in levels(get(ds)$arm)) { d <- get(ds); d <- d[d$arm == a, ]
  s <- case(ds, "mean_cumulative", a, S("summary(survfit(Surv(start, stop, event) ~ 1, data=subset(%s, arm == '%s'), id=id, robust=TRUE, ctype=1), times=c(%s))", ds, a, toString(times)))
  put(paste0(a, "|", s$time), mean = s$cumhaz, se = s$std.chaz); near(s$std.chaz, sapply(times, ref_mcf_se, d = d), 1e-10, "vs Lawless-Nadeau") }
# All pairs of an active and a control participant. `ranked` names the time and event columns, most important first.
ref_win <- function(d, ranked) { a <- d[d$arm == levels(d$arm)[2], ]; b <- d[d$arm == levels(d$arm)[1], ]; W <- matrix(0, nrow(a), nrow(b)); wins <- losses <- c()
  outlasts <- function(x, y, k) outer(seq_len(nrow(x)), seq_len(nrow(y)), function(i, j) y[[k[2]]][j] == 1 & (x[[k[1]]][i] > y[[k[1]]][j] | x[[k[1]]][i] == y[[k[1]]][j] & x[[k[2]]][i] == 0))
  for (k in ranked) { step <- (W == 0) * (outlasts(a, b, k) - t(outlasts(b, a, k))); wins[k[2]] <- sum(step > 0); losses[k[2]] <- sum(step < 0); W <- W + step }
  p <- c(mean(W > 0), mean(W < 0)); part <- function(f) { u <- cbind(f(W > 0) - p[1], f(W < 0) - p[2]); crossprod(u) / nrow(u)^2 }
  list(wins = wins, losses = losses, ties = sum(W == 0), p = p, V = part(rowMeans) + part(colMeans)) }
win_ratio <- function(ds, ranked) { r <- case(ds, "win_ratio", NULL, S("ref_win(%s, %s)", ds, paste(deparse(ranked), collapse = ""))); se <- function(g) sqrt(drop(g %*% r$V %*% g))
  put(names(r$wins), wins = r$wins, losses = r$losses); put("all", ties = r$ties); wald("win_ratio", log(r$p[1] / r$p[2]), se(c(1, -1) / r$p), "wr")
  put("net_benefit", estimate = r$p[1] - r$p[2], se = se(c(1, -1))); d <- get(ds); k <- ranked[[1]]
  near(c(r$wins[1], r$losses[1]), concordance(Surv(d[[k[1]]], d[[k[2]]]) ~ as.integer(d$arm))$count[1:2], 1e-12, "first rank vs concordance") }

## ---- visits ----
# mmrm's optimisers stop short, so Newton steps on its own likelihood finish the fit.
tight_mmrm <- function(f, data, ...) { data$id <- factor(data$id); fit <- mmrm(f, data); o <- fit$tmb_object; theta <- fit$theta_est
  for (i in 1:6) theta <- theta - solve(o$he(theta), c(o$gr(theta)))
  fit <- mmrm(f, data, control = mmrm_control(start = theta, optimizer = "nlminb", ...)); stopifnot(abs(o$gr(fit$theta_est)) < 1e-8); fit }
repeated <- function(ds, rhs, y, visits) { m <- function(x) S("g <- tight_mmrm(%s ~ %s + us(visit | id), %s, %s)", y, rhs, ds, x)
  v <- c(satterthwaite = "method='Satterthwaite'", kenward_roger = "method='Kenward-Roger', vcov='Kenward-Roger-Linear'", kenward_roger_cholesky = "method='Kenward-Roger'")
  versus <- function(e) contrast(e, "trt.vs.ctrl", adjust = "none", parens = NULL)
  for (k in names(v)) { e <- case(ds, "mmrm", k, S("%s; emmeans(g, ~ arm | visit)", m(v[k]))); d <- as.data.frame(versus(e)); d <- d[d$visit %in% visits, ]; nm <- paste(d$contrast, d$visit, sep = "|")
    if (k == "kenward_roger_cholesky") { put(nm, se = d$SE); next }
    tstat(nm, d$estimate, d$SE, d$df); x <- as.data.frame(e); x <- x[x$visit == tail(visits, 1), ]; put(paste(x$arm, x$visit, sep = "|"), estimate = x$emmean, se = x$SE, df = x$df)
    d <- as.data.frame(versus(suppressMessages(emmeans(g, ~ arm)))); put(paste0(d$contrast, "|average"), estimate = d$estimate, se = d$SE, df = d$df)
    b <- coef(g); t <- df_md(g, diag(length(b))[grep("^arm.*:visit", names(b)), , drop = FALSE]); put("arm:visit", f = t$f_stat, df = t$denom_df, p = t$p_val)
    if (k == "satterthwaite") { put("model", loglik_reml = logLik(g)); d <- get(ds)
      n <- nlme::gls(as.formula(paste(y, "~", rhs)), d, nlme::corSymm(form = ~ as.integer(visit) | id), nlme::varIdent(form = ~ 1 | visit), na.action = na.omit)
      near(c(logLik(g), sqrt(diag(vcov(g)))), c(logLik(n), sqrt(diag(vcov(n)))), 1e-3, "vs gls")
      x <- as.data.frame(case(ds, "mmrm", "proportional", S("%s; emmeans(g, ~ arm | visit, weights='proportional')", m(v[k])))); x <- x[x$visit == tail(visits, 1), ]
      put(paste(x$arm, x$visit, sep = "|"), estimate = x$emmean, se = x$SE) } } }
gee <- function(ds, y, rest, family, ratio, visits = NULL) { d <- get(ds); stopifnot(!is.unsorted(d$id))
  m <- function(x) S("g <- geeglm(%s ~ arm %s visit + %s, family=%s, data=%s, id=id, corstr='exchangeable', control=geese.control(epsilon=1e-12, maxit=200))", y, x, rest, family, ds)
  g <- case(ds, "gee", c(family, "overall"), m("+")); stopifnot(g$geese$error == 0); effect(coef(g), vcov(g), ratio); put("model", alpha = g$geese$alpha)
  if (is.null(visits)) return(invisible())
  V <- case(ds, "gee", c(family, "overall_mancl_derouen"), S("%s; ref_mancl_derouen(g, g$id, g$geese$alpha)", m("+"))); effect(coef(g), V, df = cluster_df(model.matrix(g), g$id))
  near(diag(ref_mancl_derouen(g, g$id, g$geese$alpha, FALSE)), diag(vcov(g)), 1e-8, "uncorrected vs geeglm")
  g <- case(ds, "gee", c(family, "by_visit"), m("*")); stopifnot(g$geese$error == 0); b <- coef(g); a <- picked(b)
  L <- t(sapply(visits, function(v) as.numeric(names(b) %in% c(a, paste0(a, ":visit", v)))))
  wald(paste(a, visits, sep = "|"), L %*% b, sqrt(diag(L %*% vcov(g) %*% t(L)))); joint("arm:visit", b, vcov(g), picked(b, ":")) }

## ---- factorial and crossover designs ----
# `fit` is a call with %s for the terms. The second factor is called arm2.
factorial <- function(ds, variant, fit, ratio = NULL) { df <- function(g) if (class(g)[1] == "lm") g$df.residual else Inf
  g <- case(ds, "factorial", c(variant, "main"), S(fit, "arm + arm2")); effect(coef(g), vcov(g), ratio, df(g))
  g <- case(ds, "factorial", c(variant, "interaction"), S(fit, "arm * arm2")); b <- coef(g); a <- picked(b)[1]; i <- picked(b, ":"); effect(b, vcov(g), df = df(g), i = i)
  L <- t(sapply(c(0, 1, 0.5), function(w) (names(b) == a) + w * (names(b) == i)))
  put(paste(a, c(levels(get(ds)$arm2), "average"), sep = "|"), estimate = L %*% b, se = sqrt(diag(L %*% vcov(g) %*% t(L)))) }
# One row for each participant seen in both periods.
both_periods <- function(d, y) { w <- merge(d[d$period == levels(d$period)[1], c("id", "sequence", y)], d[d$period == levels(d$period)[2], c("id", y)], by = "id"); na.omit(setNames(w, c("id", "sequence", "first", "second"))) }
crossover <- function(ds, y) {
  g <- case(ds, "crossover", "fixed", S("lm(%s ~ arm + period + factor(id), %s)", y, ds)); k <- coef(summary(g)); a <- picked(coef(g)); p <- picked(coef(g), "^period")
  tstat(a, k[a, 1], k[a, 2], g$df.residual); put(p, estimate = k[p, 1], se = k[p, 2])
  t <- t.test((second - first) / 2 ~ sequence, both_periods(get(ds), y), var.equal = TRUE); near(c(abs(diff(t$estimate)), t$p.value), abs(k[a, c(1, 4)]), 1e-9, "vs Hills-Armitage")
  t <- case(ds, "crossover", "carry_over", S("t.test(first + second ~ sequence, both_periods(%s, '%s'), var.equal=TRUE)", ds, y)); put("test", p = t$p.value)
  for (v in c("Satterthwaite", "Kenward-Roger")) {
    k <- case(ds, "crossover", paste0("random_", sub("-", "_", tolower(v))), S("coef(summary(lmerTest::lmer(%s ~ arm + period + (1 | id), %s, control=lme4::lmerControl(optimizer='bobyqa', optCtrl=list(rhoend=1e-12))), ddf='%s'))", y, ds, v))
    put(a, estimate = k[a, 1], se = k[a, 2], df = k[a, 3], p = k[a, 5]) } }
crossover_binary <- function(ds, y) { w <- S("w <- both_periods(%s, '%s')", ds, y)
  r <- case(ds, "crossover_binary", "mainland_gart", S("%s; with(w[w$first != w$second, ], fisher.test(sequence, first))", w)); put("test", p = r$p.value)
  r <- case(ds, "crossover_binary", "prescott", S("%s; coin::pvalue(coin::oneway_test(I(second - first) ~ sequence, w, distribution='exact'))", w)); put("test", p = r)
  r <- case(ds, "crossover_binary", "mcnemar_exact", S("%s; with(w[w$first != w$second, ], binom.test(sum(second == (as.integer(sequence) == 1)), length(id)))", w)); put("test", p = r$p.value)
  g <- case(ds, "crossover_binary", "conditional", S("clogit(%s ~ arm + period + strata(id), %s, eps=1e-12, toler.chol=1e-14)", y, ds)); effect(coef(g), vcov(g), "or")
  t <- with(ev("w[w$first != w$second, ]"), table(sequence, second)); near(c(coef(g)[1], vcov(g)[1]), c(log(t[1, 2] * t[2, 1] / t[1, 1] / t[2, 2]) / 2, sum(1 / t) / 4), 1e-8, "vs the closed form")
  g <- case(ds, "crossover_binary", "marginal", S("geeglm(%s ~ arm + period, binomial, na.omit(%s[c('id', 'arm', 'period', '%s')]), id=id, corstr='exchangeable', control=geese.control(epsilon=1e-12, maxit=200))", y, ds, y)); effect(coef(g), vcov(g), "or") }

## ---- equivalence and multiplicity ----
equivalence <- function(ds, variant, fit, margins, ratio = FALSE) { g <- case(ds, "tost", variant, S("margins <- c(%s); %s", toString(margins), fit)); m <- if (ratio) log(margins) else margins
  if (inherits(g, "htest")) { b <- diff(g$estimate); se <- g$stderr; df <- g$parameter } else { a <- picked(coef(g)); b <- coef(g)[a]; se <- sqrt(vcov(g)[a, a]); df <- g$df.residual }
  p <- pt(c(m[1] - b, b - m[2]) / se, df); x <- b + c(0, -1, 1) * qt(0.95, df) * se; if (ratio) x <- exp(x)
  put("arm", estimate = x[1], lower90 = x[2], upper90 = x[3], p_lower = p[1], p_upper = p[2], p = max(p))
  if (!inherits(g, "htest") && abs(sum(m)) < 1e-12) near(max(p), test(contrast(suppressMessages(emmeans(g, "arm")), "trt.vs.ctrl"), delta = m[2])$p.value, 1e-9, "vs emmeans") }
# Adjusted p values of the sequentially rejective graph of Bretz, Maurer, Brannath and Posch (2009).
ref_graph <- function(p, w, G) { out <- rep(1, length(p)); left <- seq_along(p); most <- 0
  while (length(left) && any(w[left] > 0)) { j <- left[which.min(p[left] / w[left])]; out[j] <- most <- min(1, max(most, p[j] / w[j])); left <- setdiff(left, j)
    w <- w + w[j] * G[j, ]; back <- 1 - G[, j] * G[j, ]; G <- (G + outer(G[, j], G[j, ])) / ifelse(back > 1e-14, back, Inf); diag(G) <- 0; G[j, ] <- G[, j] <- 0 }
  out }
multiplicity <- function(ds) for (f in unique(get(ds)$family)) { h <- S("h <- subset(%s, family == '%s')", ds, f); d <- ev(h); n <- nrow(d)
  if (!anyNA(d$weight)) { p <- case(ds, "graph", f, S("%s; ref_graph(h$p, h$weight, as.matrix(h[paste0('to_', h$hypothesis)]))", h)); put(d$hypothesis, p = p); next }
  p <- case(ds, "hochberg", f, S("%s; p.adjust(h$p, 'hochberg')", h)); put(d$hypothesis, p = p)
  p <- case(ds, "fixed_sequence", f, S("%s; cummax(h$p)", h)); put(d$hypothesis, p = p)
  near(ref_graph(d$p, 1:n == 1, 1 * (col(diag(n)) == row(diag(n)) + 1)), p, 1e-12, "vs its graph"); near(ref_graph(d$p, rep(1 / n, n), (1 - diag(n)) / (n - 1)), p.adjust(d$p, "holm"), 1e-12, "Holm vs its graph") }
# The chance that any of up to three correlated t statistics passes x. multcomp's integration is random; this is not.
ref_max_t <- function(x, R, df, sides = 2) { k <- nrow(R); if (k == 1) return(sides * pt(-x, df)); A <- mvtnorm::TVPACK(1e-14)
  F <- function(u) if (is.finite(df)) mvtnorm::pmvt(upper = u, corr = R, df = df, algorithm = A)[1] else mvtnorm::pmvnorm(upper = u, corr = R, algorithm = A)[1]
  1 - if (sides == 1) F(rep(x, k)) else sum(apply(expand.grid(rep(list(c(1, -1)), k)), 1, function(s) prod(s) * F(s * x))) }
ref_dunnett <- function(g) { i <- picked(coef(g)); b <- coef(g)[i]; V <- vcov(g)[i, i]; R <- unname(cov2cor(V)); t <- b / sqrt(diag(V)); df <- if (class(g)[1] == "lm") g$df.residual else Inf
  o <- order(-abs(t)); down <- cummax(sapply(seq_along(o), function(k) { j <- o[k:length(o)]; ref_max_t(abs(t[o[k]]), R[j, j, drop = FALSE], df) }))
  list(b = b, se = sqrt(diag(V)), p = sapply(abs(t), ref_max_t, R, df), less = sapply(-t, ref_max_t, R, df, 1), down = down[order(o)], q = root(function(x) ref_max_t(x, R, df) - 0.05, 1.5, 4)) }
dunnett <- function(ds, fit) { r <- case(ds, "dunnett", NULL, S("g <- %s; ref_dunnett(g)", fit))
  put(names(r$b), p = r$p, p_less = r$less, p_step_down = r$down, lower = r$b - r$q * r$se, upper = r$b + r$q * r$se); put("family", critical = r$q)
  m <- function(test, ...) summary(multcomp::glht(g, multcomp::mcp(arm = "Dunnett"), ...), multcomp::adjusted(test, abseps = 1e-6, maxpts = 1e6))$test$pvalues
  near(c(r$p, r$less, r$down), c(m("single-step"), m("single-step", alternative = "less"), m("free")), 1e-4, "vs multcomp", 1) }

## ---- interim analyses ----
# The chance of passing an upper bound at some look, when z has mean theta * sqrt(information).
ref_crossing <- function(bounds, information, theta = 0) if (length(bounds) == 1) pnorm(theta * sqrt(information) - bounds) else
  1 - mvtnorm::pmvnorm(upper = bounds - theta * sqrt(information), corr = sqrt(outer(information, information, pmin) / outer(information, information, pmax)), algorithm = mvtnorm::Miwa(4096))[1]
# A row for each look of each design. The last look spends what is left, whatever its information.
boundaries <- function(ds) for (name in unique(get(ds)$design)) { d <- get(ds); d <- d[d$design == name, ]; K <- nrow(d); a <- d$alpha[1]; sides <- d$sides[1]; kind <- d$spending[1]
  t <- d$information / d$planned; type <- c(obrien_fleming = "asOF", pocock = "asP", haybittle_peto = "HP")[kind]; look <- paste("look", 1:K); futile <- !is.na(d$beta[1])
  spent <- c(head(switch(kind, obrien_fleming = 2 * sides * pnorm(qnorm(a / sides / 2) / sqrt(t)), pocock = a * log1p((exp(1) - 1) * t)), -1), a)
  how <- if (t[K] == 1) S("typeOfDesign='%s'", type) else S("typeOfDesign='asUser', userAlphaSpending=c(%s)", toString(S("%.15g", spent)))
  if (futile) how <- S("%s, beta=%s, typeBetaSpending='%s', bindingFutility=FALSE", how, d$beta[1], sub("^as", "bs", type))
  g <- case(ds, "boundary", name, S("getDesignGroupSequential(informationRates=c(%s) / %s, alpha=%s, sided=%d, %s, tolerance=1e-10)", toString(d$information), d$information[K], a, sides, how))
  z <- g$criticalValues; put(look, z = z); put(look[K], nominal_p = sides * pnorm(-z[K]))
  if (sides == 1) near(sapply(1:K, function(k) ref_crossing(z[1:k], t[1:k])), if (type == "HP") g$alphaSpent else spent, 1e-7, "alpha vs mvtnorm", 1)
  if (type != "HP") { f <- if (type == "asOF") gsDesign::sfLDOF else gsDesign::sfLDPocock
    s <- gsDesign::gsDesign(K, if (futile) 4 else sides, a / sides, if (futile) d$beta[1] else 0.1, timing = t / t[K], sfu = f, sfl = f, usTime = if (t[K] != 1) c(t[-K], 1), r = 80, tol = 1e-7); near(z, s$upper$bound, 1e-5, "vs gsDesign") }
  if (futile) { x <- getDesignCharacteristics(g)$inflationFactor; put(look[-K], futility_z = g$futilityBounds); put("design", inflation = x); near(c(g$futilityBounds, x), c(s$lower$bound[-K], s$n.I[K]), 1e-5, "futility vs gsDesign", 1) } }
# A row for each planned look of each trial, with the log-rank z of those that took place. One-sided 2.5%; benefit is a negative z.
looks <- function(ds) for (name in unique(get(ds)$trial)) { d <- get(ds); d <- d[d$trial == name, ]; K <- nrow(d); k <- sum(!is.na(d$z)); I <- d$events / 4; z <- -d$z
  type <- c(obrien_fleming = "asOF", pocock = "asP")[d$spending[1]]; x <- S("x <- getDataset(cumulativeEvents=c(%s), cumulativeLogRanks=c(%s))", toString(d$events[1:k]), toString(d$z[1:k]))
  m <- if (d$events[K] == d$planned[1]) S("%s; g <- getDesignGroupSequential(informationRates=c(%s) / %s, typeOfDesign='%s', tolerance=1e-10); getAnalysisResults(g, x, directionUpper=FALSE, tolerance=1e-10", x, toString(d$events), d$events[K], type) else
    S("%s; g <- getDesignGroupSequential(typeOfDesign='%s', tolerance=1e-10); getAnalysisResults(g, x, directionUpper=FALSE, tolerance=1e-10, maxInformation=%s%s", x, type, d$planned[1], if (d$events[K] < d$planned[1]) S(", informationEpsilon=%s", d$planned[1] - d$events[K] + 1) else "")
  quiet <- function(variant, more = "") suppressWarnings(suppressMessages(case(ds, variant, name, paste0(m, more, ")"))))
  r <- quiet("repeated_interval"); b <- r$.design$criticalValues; ci <- c(r$repeatedConfidenceIntervalLowerBounds[k], r$repeatedConfidenceIntervalUpperBounds[k])
  put(paste("look", k), z = b[k], hr_lower = ci[1], hr_upper = ci[2]); near(ci, exp((d$z[k] + c(-1, 1) * b[k]) / sqrt(I[k])), 1e-7, "vs the formula")
  if (k == K || z[k] >= b[k]) { r <- quiet("stagewise"); v <- c(r$finalPValues[k], r$medianUnbiasedEstimates[k], r$finalConfidenceIntervalLowerBounds[k], r$finalConfidenceIntervalUpperBounds[k])
    put("final", p_one_sided = v[1], hr = v[2], hr_lower = v[3], hr_upper = v[4]); P <- function(theta) ref_crossing(c(b[seq_len(k - 1)], z[k]), I[1:k], theta)
    near(v, c(P(0), sapply(c(0.5, 0.975, 0.025), function(a) exp(-root(function(theta) P(theta) - a, -2, 2)))), 1e-5, "vs mvtnorm")
  } else for (h in c("design", "trend", "null")) { hr <- c(design = d$design_hr[1], trend = exp(d$z[k] / sqrt(I[k])), null = 1)[[h]]; later <- (k + 1):K
    r <- suppressWarnings(case(ds, "conditional_power", c(name, h), S("%s, nPlanned=c(%s), thetaH1=%.15g)", m, toString(diff(d$events)[later - 1]), hr))); put(paste("look", k), power = r$conditionalPower[K])
    near(r$conditionalPower[K], ref_crossing((b[later] * sqrt(I[later]) - z[k] * sqrt(I[k])) / sqrt(I[later] - I[k]), I[later] - I[k], -log(hr)), 1e-5, "vs mvtnorm") } }
write_expected <- function() { out <- do.call(rbind, ROWS)
  stopifnot(!anyDuplicated(out[c("case", "term", "statistic")]), !anyNA(out$value))
  out$value <- S("%.12g", out$value)
  write.csv(out, "expected.csv", row.names = FALSE, quote = 1:6)
  message(nrow(out), " values in ", length(unique(out$case)), " cases") }

## ---- cases ----
GOOD <- "good ~ arm + centre + baseline + age"; CLINIC <- "event ~ arm + setting + age"; RECUR <- "recurred ~ arm + sex + nodes"
risk_ratio("respiratory_final", GOOD); risk_ratio("colon", RECUR); risk_ratio("clinics_made_up", CLINIC, "clinic")
standardised("respiratory_final", GOOD); standardised("colon", RECUR, only = "model"); standardised("clinics_made_up", CLINIC, "clinic")
mantel_haenszel("respiratory_final", "good", c("centre", "baseline")); mantel_haenszel("cgd", "event", "centre", FALSE)
miettinen_nurminen("tables_made_up")
firth("small_made_up", "event ~ arm + age", "^arm|age"); firth("respiratory_final", GOOD)
proportional_odds("arthritis", "improved", c("arm", "sex", "age")); proportional_odds("factorial_made_up", "grade", "arm"); proportional_odds("respdis", "status", c("arm", "visit"), "id")
mann_whitney("btheb", "bdi_2m"); mann_whitney("neuropathy", "pain"); mann_whitney("small_made_up", "marker")
g <- case("small_made_up", "geometric_ratio", NULL, "lm(log(marker) ~ arm + age, small_made_up)"); effect(coef(g), vcov(g), "ratio", g$df.residual)
negative_binomial("cgd", "infections ~ arm + age + offset(log(followup_days / 365.25))"); negative_binomial("epil_total", "seizures ~ arm + log_baseline + age"); negative_binomial_boundary("small_made_up", "doses ~ arm")
counting("cgd_recurrent", "andersen_gill", "efron", "arm + age + inheritance", "cluster=id, "); counting("cgd_recurrent", "andersen_gill", "breslow", "arm + age + inheritance", "cluster=id, ties='breslow', ")
counting("cgd_recurrent", "andersen_gill", "stratified", "arm + age + strata(region)", "cluster=id, "); mean_cumulative("cgd_recurrent", c(100, 200, 300))
counting("heart", "cox_time_varying", "efron", "transplant + age + surgery", pattern = "^transplant"); counting("heart", "cox_time_varying", "breslow", "transplant + age + surgery", "ties='breslow', ", "^transplant")
counting("colon_intervals", "cox_time_varying", "efron", "arm + after_recurrence", pattern = "^a"); win_ratio("colon_two_arms", list(c("death_time", "death"), c("recurrence_time", "recurred")))
repeated("btheb_long", "arm * visit + bdi_baseline * visit + antidepressant + episode", "bdi", c("Month 3", "Month 8")); repeated("fev_made_up", "arm * visit + baseline * visit + sex", "fev", "Visit 4")
gee("respiratory_gaps", "good", "baseline + centre", "binomial", "or", c("Visit 1", "Visit 4")); gee("respiratory_gaps", "good", "baseline + centre", "poisson", "rr")
gee("epil", "seizures", "log_baseline + offset(log(weeks))", "poisson", "rr", c("Period 1", "Period 4"))
factorial("factorial_made_up", "continuous", "lm(score ~ %s + baseline, factorial_made_up)"); factorial("factorial_made_up", "binary", "tight_glm(response ~ %s + baseline, binomial, factorial_made_up)")
factorial("factorial_made_up", "survival", coxcall("factorial_made_up", "Surv(time, event)", "%s + baseline"))
crossover("crossover_made_up", "flow"); crossover_binary("crossover_made_up", "relief")
equivalence("btheb", "welch", "t.test(bdi_2m ~ arm, btheb)", c(-9, 6)); equivalence("btheb", "ancova", "lm(bdi_2m ~ arm + bdi_baseline, btheb)", c(-6, 6))
equivalence("crossover_made_up", "ratio", "lm(log(auc) ~ arm + period + factor(id), crossover_made_up)", c(0.8, 1.25), TRUE)
multiplicity("hypotheses_made_up")
dunnett("recovery", "lm(minutes ~ arm, recovery)"); dunnett("litter", "lm(weight ~ arm + gestation + size, litter)"); dunnett("colon", coxcall("colon", "Surv(death_time, death)", "arm + age"))
boundaries("designs_made_up"); looks("looks_made_up")
write_expected()
