# Regenerates expected.csv and imputations.csv beside this file: Rscript make.R
# Every analysis reads the CSV back, so the CSV is exactly what R saw.
# r_call is the text that was evaluated. Functions named ref_* are written here,
# because no installed R package gives the number; each is checked with stopifnot().
suppressMessages({library(survival); library(nlme); library(lme4); library(emmeans); library(geepack)})
setwd(dirname(normalizePath(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))))
options(warn = 1)
source("common.R")
TIGHT <- "control=coxph.control(eps=1e-12, toler.chol=1e-14, iter.max=500, outer.max=100)"
source("data.R")
wald <- function(b, se, ratio = NULL, term = names(b)) {
  put(term, estimate = b, se = se, p = 2 * pnorm(-abs(b / se)))
  if (!is.null(ratio)) do.call(put, c(list(term), setNames(list(exp(b), exp(b - Z * se), exp(b + Z * se)), paste0(ratio, c("", "_lower", "_upper")))))
}
tstat <- function(term, b, se, df) { df <- rep_len(df, length(b)); h <- qt(0.975, df) * se
  put(term, estimate = b, se = se, df = df, lower = b - h, upper = b + h, p = 2 * pt(-abs(b / se), df)) }
chi <- function(term, x, df) put(term, chisq = x, df = df, p = pchisq(x, df, lower.tail = FALSE))
bare <- function(x) sub("^[^=]*=", "", as.character(x))
near <- function(a, b, tol, what) { d <- max(abs(a / b - 1)); message(S("check %-58s %.1e", paste(CUR$case, what), d)); stopifnot(d < tol) }

## ---- descriptive ----
ref_summary <- function(x) { m <- sum(is.na(x)); x <- x[!is.na(x)]; p <- c(.25, .5, .75)
  c(n = length(x), missing = m, mean = mean(x), sd = sd(x), min = min(x), max = max(x),
    setNames(quantile(x, p, type = 7), c("q1_type7", "median_type7", "q3_type7")),
    setNames(quantile(x, p, type = 2), c("q1_type2", "median_type2", "q3_type2"))) }
table1 <- function(ds, by, num, cat) {
  for (v in num) { r <- case(ds, "table1", v, S("lapply(c(split(%1$s$%2$s, %1$s$%3$s), list(Overall=%1$s$%2$s)), ref_summary)", ds, v, by))
    for (g in names(r)) do.call(put, c(list(g), as.list(r[[g]]))) }
  for (v in cat) { r <- case(ds, "table1", v, S("table(%1$s$%2$s, %1$s$%3$s)", ds, by, v))
    put(c(outer(rownames(r), colnames(r), paste, sep = "|")), n = c(r), percent = 100 * c(prop.table(r, 1))) }
}

## ---- time to event: columns time and event ----
km <- function(ds, by, times, taus, strata) {
  fit <- function(y = "event", ci = "log-log") S("survfit(Surv(time, %s) ~ %s, data=%s, conf.type='%s')", y, by, ds, ci)
  s <- case(ds, "km", "landmark", S("summary(%s, times=c(%s))", fit(), toString(times)))
  put(paste0(bare(s$strata), "|", s$time), n_risk = s$n.risk, surv = s$surv, se = s$std.err, lower = s$lower, upper = s$upper)
  qs <- function(q) put(c(outer(bare(rownames(q$quantile)), colnames(q$quantile), paste, sep = "|")), time = c(q$quantile), lower = c(q$lower), upper = c(q$upper))
  for (ci in c("log-log", "log")) qs(case(ds, "km_quantile", ci, S("quantile(%s, c(.25, .5, .75))", fit(ci = ci))))
  qs(case(ds, "reverse_km", "by_group", S("quantile(%s, c(.25, .5, .75))", fit("1 - event"))))
  q <- case(ds, "reverse_km", "overall", S("quantile(survfit(Surv(time, 1 - event) ~ 1, data=%s, conf.type='log-log'), c(.25, .5, .75))", ds))
  put(paste0("Overall|", names(q$quantile)), time = q$quantile, lower = q$lower, upper = q$upper)
  for (v in c("plain", "stratified")) {
    r <- case(ds, "logrank", v, S("survdiff(Surv(time, event) ~ %s%s, data=%s)", by, if (v == "plain") "" else S(" + strata(%s)", strata), ds))
    chi("test", r$chisq, length(r$n) - 1)
    put(bare(names(r$n)), observed = rowSums(as.matrix(r$obs)), expected = rowSums(as.matrix(r$exp))) }
  for (tau in taus) { r <- case(ds, "rmst", tau, S("summary(%s, rmean=%s)$table", fit(), tau))
    m <- r[, "rmean"]; se <- r[, "se(rmean)"]; g <- bare(rownames(r))
    put(g, estimate = m, se = se, lower = m - Z * se, upper = m + Z * se)
    d <- m[-1] - m[1]; e <- sqrt(se[-1]^2 + se[1]^2)
    put(paste(g[-1], "-", g[1]), estimate = d, se = e, lower = d - Z * e, upper = d + Z * e, p = 2 * pnorm(-abs(d / e))) }
}
coxcall <- function(ds, rhs, ties = "efron", y = "Surv(time, event)", extra = "") S("coxph(%s ~ %s, data=%s, ties='%s', %s%s)", y, rhs, ds, ties, extra, TIGHT)
coxput <- function(f) { wald(coef(f), sqrt(diag(vcov(f))), "hr")
  if (!is.null(f$naive.var)) put(names(coef(f)), se_naive = sqrt(diag(f$naive.var)))
  put("model", n = f$n, events = f$nevent, loglik_null = f$loglik[1], loglik = f$loglik[2], lr_chisq = 2 * diff(f$loglik), score_chisq = f$score, wald_chisq = f$wald.test) }
cox <- function(ds, arm, adj, strata) {
  rhs <- c(unadjusted = arm, adjusted = paste(arm, "+", adj), stratified = S("%s + %s + strata(%s)", arm, adj, strata))
  for (t in c("efron", "breslow")) for (v in names(rhs)) coxput(case(ds, "cox", c(v, t), coxcall(ds, rhs[[v]], t)))
  for (v in names(rhs)) for (tr in if (v == "adjusted") c("km", "rank", "identity", "log") else "km") {
    z <- case(ds, "cox_zph", c(v, tr), S("cox.zph(%s, transform='%s')", coxcall(ds, rhs[[v]]), tr))$table
    chi(rownames(z), z[, "chisq"], z[, "df"]) }
}
cox_robust <- function(ds, rhs, cluster, y = "Surv(time, event)")
  for (t in c("efron", "breslow")) coxput(case(ds, "cox_robust", c(cluster, t), coxcall(ds, rhs, t, y, S("cluster=%s, ", cluster))))
subgroups <- function(ds, arm, vars) for (v in vars) {
  for (l in levels(get(ds)[[v]])) { f <- case(ds, "cox_subgroup", c(v, l), coxcall(ds, arm, extra = S("subset=%s == '%s', ", v, l)))
    wald(coef(f), sqrt(diag(vcov(f))), "hr"); put("model", n = f$n, events = f$nevent) }
  r <- case(ds, "cox_interaction", v, S("list(%s, %s)", coxcall(ds, paste(arm, "*", v)), coxcall(ds, paste(arm, "+", v))))
  b <- coef(r[[1]]); V <- vcov(r[[1]]); i <- grep(":", names(b)); wald(b, sqrt(diag(V)))
  chi("lr", 2 * (r[[1]]$loglik[2] - r[[2]]$loglik[2]), length(i)); chi("wald", drop(b[i] %*% solve(V[i, i], b[i])), length(i))
}
# sparse=FALSE uses the full information matrix; sparse=TRUE (R's default above 5 clusters)
# keeps only the diagonal of the frailty block, which changes the SEs and the Gaussian theta.
frail <- function(ds, rhs, cluster, y = "Surv(time, event)", theta = 0.5) {
  for (dist in c("gamma", "gaussian")) for (how in c("fixed", "estimated")) for (sp in c(FALSE, TRUE)) for (t in if (sp) "efron" else c("efron", "breslow")) {
    mk <- function(opt) coxcall(ds, S("%s + frailty.%s(%s, sparse=%s, %s)", rhs, dist, cluster, sp, opt), t, y)
    opt <- if (how == "fixed") S("method='fixed', theta=%s", theta) else if (dist == "gamma") "method='em', eps=1e-11" else "method='reml', eps=1e-7"
    f <- case(ds, paste0("frailty_", dist), c(cluster, how, if (sp) "sparse" else "dense", t), mk(opt))
    i <- grep("^gamma|^gauss", names(coef(f)), invert = TRUE); h <- f$history[[1]]
    stopifnot(h$done)
    th <- if (how == "fixed") theta else h$history[nrow(h$history), 1]   # the theta of the final fit; h$theta is the next guess
    wald(coef(f)[i], sqrt(diag(f$var))[i], "hr"); put("frailty", theta = th); put("model", loglik_partial = f$loglik[2])
    if (dist == "gamma") put("model", loglik_integrated = h$c.loglik)
    if (dist == "gamma" && how == "estimated" && t == "efron" && !sp) {
      o <- optimize(function(x) ev(mk(S("method='fixed', theta=%.15g", x)))$history[[1]]$c.loglik, th * c(.99, 1.01), maximum = TRUE, tol = 1e-5 * th)
      near(th, o$maximum, 1e-3, "theta vs profile") }
  }
}
# Competing risks: columns time and cause (a factor whose first level is censoring).
competing <- function(ds, by, adj, times, strata) {
  causes <- levels(get(ds)$cause); cens <- causes[1]; causes <- causes[-1]
  s <- case(ds, "aalen_johansen", NULL, S("summary(survfit(Surv(time, cause) ~ %s, data=%s, conf.type='log-log'), times=c(%s))", by, ds, toString(times)))
  for (k in causes) { j <- match(k, s$states)
    put(paste(bare(s$strata), k, s$time, sep = "|"), cif = s$pstate[, j], se = s$std.err[, j], lower = s$lower[, j], upper = s$upper[, j]) }
  ci <- function(x = "") S("with(%s, cmprsk::cuminc(time, cause, %s, %scencode='%s'))", ds, by, x, cens)
  r <- case(ds, "cuminc", NULL, S("cmprsk::timepoints(%s, c(%s))", ci(), toString(times)))
  for (g in levels(get(ds)[[by]])) for (k in causes) put(paste(g, k, times, sep = "|"), cif = r$est[paste(g, k), ], se = sqrt(r$var[paste(g, k), ]))
  for (v in c("plain", "stratified")) { r <- case(ds, "gray", v, ci(if (v == "plain") "" else S("strata=%s, ", strata)))$Tests
    chi(rownames(r), r[, "stat"], r[, "df"]) }
  rhs <- paste(by, "+", adj)
  for (k in causes) {
    coxput(case(ds, "cox_cause_specific", k, coxcall(ds, rhs, y = S("Surv(time, cause == '%s')", k))))
    for (gtol in 10^-(11:6)) {   # the tightest tolerance at which crr's line search still reports convergence
      f <- case(ds, "fine_gray", c(k, "crr"), S("with(%1$s, cmprsk::crr(time, cause, model.matrix(~ %2$s, %1$s)[, -1], failcode='%3$s', cencode='%4$s', gtol=%5$g, maxiter=100))", ds, rhs, k, cens, gtol))
      if (f$converged) break }
    stopifnot(f$converged); wald(f$coef, sqrt(diag(f$var)), "hr")
    f <- case(ds, "fine_gray", c(k, "finegray"), coxcall(S("finegray(Surv(time, cause) ~ ., data=%s, etype='%s')", ds, k), rhs, y = "Surv(fgstart, fgstop, fgstatus)", extra = "weights=fgwt, cluster=id, "))
    wald(coef(f), sqrt(diag(vcov(f))), "hr") }
}

## ---- continuous outcomes ----
emput <- function(e, by = NULL) { nm <- function(d) if (is.null(by)) as.character(d[[1]]) else paste(d[[1]], d[[by]], sep = "|")
  m <- as.data.frame(e); put(nm(m), estimate = m$emmean, se = m$SE)
  g <- unique(as.character(m[[1]])); k <- lapply(seq_along(g)[-1], function(i) (seq_along(g) == i) - (seq_along(g) == 1))
  d <- as.data.frame(contrast(e, setNames(k, paste(g[-1], "-", g[1])), adjust = "none")); tstat(nm(d), d$estimate, d$SE, d$df) }
ancova <- function(ds, f) { m <- S("lm(%s, data=%s)", f, ds)
  r <- case(ds, "ancova", "ols", m); tstat(names(coef(r)), coef(r), sqrt(diag(vcov(r))), r$df.residual)
  a <- drop1(r, test = "F"); put("arm", f = a["arm", "F value"], df = a["arm", "Df"], p = a["arm", "Pr(>F)"]); put("model", n = nobs(r), sigma = sigma(r))
  V <- case(ds, "ancova", "hc3", S("sandwich::vcovHC(%s, type='HC3')", m)); tstat(names(coef(r)), coef(r), sqrt(diag(V)), r$df.residual)
  for (w in c("equal", "proportional")) emput(case(ds, "ancova_means", w, S("emmeans(%s, 'arm', weights='%s')", m, w)))
  emput(case(ds, "ancova_means", "equal_hc3", S("emmeans(%1$s, 'arm', vcov.=sandwich::vcovHC(%1$s, type='HC3'))", m))) }
lmm <- function(ds, f) {
  r <- case(ds, "lmm", NULL, S("lmerTest::lmer(%s + (1 | id), data=%s, REML=TRUE, control=lmerControl(optimizer='bobyqa', optCtrl=list(rhoend=1e-12)))", f, ds))
  k <- coef(summary(r)); tstat(rownames(k), k[, 1], k[, 2], k[, "df"])
  put("model", n = nobs(r), var_intercept = VarCorr(r)$id[1], var_residual = sigma(r)^2, loglik_reml = logLik(r)) }
# Newton refinement of a gls fit on the REML likelihood, with Satterthwaite df from the
# observed information. gls stops about 1e-5 short of the optimum and has no such df.
ref_mmrm <- function(fit, d) {
  d <- d[complete.cases(d[all.vars(formula(fit))]), ]; X <- model.matrix(formula(fit), d); y <- d[[all.vars(formula(fit))[1]]]
  v <- as.integer(d$visit); k <- nlevels(d$visit); rows <- split(seq_along(y), d$id); low <- lower.tri(diag(k), TRUE)
  pats <- split(rows, sapply(rows, function(i) toString(v[i])))
  at <- function(th) { G <- diag(k); G[low] <- th; G <- G + t(G) - diag(diag(G)); A <- cbind(X, y); ld <- 0
    for (p in pats) { j <- v[p[[1]]]; R <- chol(G[j, j, drop = FALSE]); i <- unlist(p); ld <- ld + 2 * length(p) * sum(log(diag(R)))
      A[i, ] <- backsolve(R, matrix(A[i, ], length(j)), transpose = TRUE) }
    q <- qr(A[, -ncol(A)]); R <- qr.R(q)
    list(G = G, b = qr.coef(q, A[, ncol(A)]), V = chol2inv(R),
         ll = -(ld + 2 * sum(log(abs(diag(R)))) + sum(qr.resid(q, A[, ncol(A)])^2) + (nrow(X) - ncol(X)) * log(2 * pi)) / 2) }
  th <- unclass(getVarCov(fit, individual = names(rows)[lengths(rows) == k][1]))[low]; ll <- function(t) at(t)$ll
  hess <- function(t) numDeriv::hessian(ll, t, method.args = list(d = 0.01))
  H <- hess(th); for (i in 1:3) th <- th - solve(H, numDeriv::grad(ll, th, method.args = list(d = 0.005)))
  r <- at(th); W <- solve(-hess(th)); J <- numDeriv::jacobian(function(t) c(at(t)$V), th)
  r$df <- function(l) { g <- drop(c(outer(l, l)) %*% J); 2 * drop(l %*% r$V %*% l)^2 / drop(g %*% W %*% g) }; r }
mmrm <- function(ds, f, arm = "arm") {
  g <- S("gls(%s, data=%s, correlation=corSymm(form=~ as.integer(visit) | id), weights=varIdent(form=~ 1 | visit), method='REML', na.action=na.omit, control=glsControl(tolerance=1e-10, msTol=1e-12, msMaxIter=500, apVar=FALSE))", f, ds)
  d <- get(ds); vs <- levels(d$visit); a <- paste0(arm, levels(d[[arm]])[2]); low <- lower.tri(diag(length(vs)), TRUE); cv <- outer(vs, vs, paste, sep = "|")[low]
  r <- case(ds, "mmrm", "gls", g); b <- coef(r); V <- vcov(r)
  L <- t(sapply(vs, function(v) as.numeric(names(b) %in% c(a, paste0(a, ":visit", v))))); L <- rbind(diag(length(b)), L); nm <- c(names(b), paste0("difference|", vs))
  put(nm, estimate = L %*% b, se = sqrt(diag(L %*% V %*% t(L)))); put("model", n = r$dims$N, loglik_reml = logLik(r))
  put(cv, covariance = unclass(getVarCov(r, individual = names(which(table(r$groups) == length(vs)))[1]))[low])
  p <- case(ds, "mmrm", "satterthwaite", S("ref_mmrm(%s, %s)", g, ds))
  near(p$ll, c(logLik(r)), 1e-7, "loglik vs gls"); near(L %*% p$b, L %*% b, 1e-2, "estimates vs gls"); near(sqrt(diag(p$V)), sqrt(diag(V)), 1e-3, "se vs gls")
  tstat(nm, L %*% p$b, sqrt(diag(L %*% p$V %*% t(L))), apply(L, 1, p$df)); put(cv, covariance = p$G[low]); put("model", loglik_reml = p$ll) }

## ---- binary and count outcomes ----
gee <- function(ds, f, family) for (k in c("independence", "exchangeable")) {
  r <- case(ds, "gee", c(family, k), S("geeglm(%s, family=%s, data=%s, id=id, corstr='%s', control=geese.control(epsilon=1e-12, maxit=200))", f, family, ds, k))
  stopifnot(r$geese$error == 0, !is.unsorted(get(ds)$id))
  wald(coef(r), sqrt(diag(r$geese$vbeta))); put(names(coef(r)), se_naive = sqrt(diag(r$geese$vbeta.naiv))); put("model", scale = r$geese$gamma)
  if (k == "exchangeable") put("model", alpha = r$geese$alpha) }
# glm reports the SE of the last-but-one iterate, so it is restarted at its own solution.
glmfit <- function(ds, method, f, family, ratio) { g <- S("glm(%s, family=%s, data=%s, control=glm.control(epsilon=1e-13, maxit=100)", f, family, ds)
  r <- case(ds, method, NULL, S("%1$s, start=coef(%1$s)))", g)); wald(coef(r), sqrt(diag(vcov(r))), ratio)
  put("model", n = nobs(r), loglik = logLik(r), deviance = deviance(r), pearson_chisq = sum(resid(r, "pearson")^2)) }
# Poisson with a cluster effect, by maximum likelihood; SEs from the full observed information.
# gamma: multiplier of mean 1 and variance v, closed form. normal: log-scale variance v, 60-point adaptive Gauss-Hermite.
ref_poisson_re <- function(f, d, cluster, dist) {
  g <- glm(f, poisson, d); X <- model.matrix(g); y <- g$y; o <- if (is.null(g$offset)) 0 else g$offset; cl <- d[[cluster]]; Y <- rowsum(y, cl)[, 1]; p <- ncol(X); gh <- GHrule(60)
  ll <- function(t) { eta <- drop(X %*% t[1:p]) + o; M <- rowsum(exp(eta), cl)[, 1]; v <- exp(t[p + 1]); k <- sum(y * eta - lgamma(y + 1))
    if (dist == "gamma") return(k + sum(lgamma(Y + 1 / v) - lgamma(1 / v) + Y * log(v) - (Y + 1 / v) * log1p(v * M)))
    u <- log((Y + .5) / M); for (i in 1:40) u <- u + (Y - M * exp(u) - u / v) / (M * exp(u) + 1 / v)
    s <- 1 / sqrt(M * exp(u) + 1 / v); h <- function(x) Y * x - M * exp(x) - x^2 / (2 * v)
    k + sum(h(u) + log(s / sqrt(v)) + log(exp(h(u + outer(s, gh[, "z"])) - h(u)) %*% (gh[, "w"] * exp(gh[, "z"]^2 / 2)))) }
  t <- nlminb(c(coef(g), log(.3)), function(t) -ll(t))$par; sc <- c(sqrt(diag(vcov(g))), .3)
  der <- function(fun) fun(function(z) ll(t + z * sc), 0 * t, method.args = list(eps = 0.1))
  for (i in 1:3) t <- t - sc * solve(der(numDeriv::hessian), der(numDeriv::grad))
  list(b = t[1:p], se = (sc * sqrt(diag(solve(-der(numDeriv::hessian)))))[1:p], variance = exp(t[[p + 1]]), ll = ll(t)) }
poisson_re <- function(ds, f, cluster) {
  r <- case(ds, "poisson_normal", c(cluster, "glmer"), S("glmer(%s + (1 | %s), family=poisson, data=%s, nAGQ=25, control=glmerControl(optimizer='bobyqa', tolPwrss=1e-12, optCtrl=list(rhoend=1e-10, maxfun=1e5)))", f, cluster, ds))
  se <- sqrt(diag(as.matrix(vcov(r)))); wald(fixef(r), se, "rr"); put("model", variance = VarCorr(r)[[1]][1])   # its logLik omits a constant when nAGQ > 1
  for (dist in c("normal", "gamma")) { p <- case(ds, paste0("poisson_", dist), c(cluster, "ml"), S("ref_poisson_re(%s, %s, '%s', '%s')", f, ds, cluster, dist))
    wald(p$b, p$se, "rr"); put("model", variance = p$variance, loglik = p$ll)
    if (dist == "normal") { near(c(p$b, p$variance), c(fixef(r), VarCorr(r)[[1]][1]), 1e-3, "estimates vs glmer"); near(p$se, se, 1e-2, "se vs glmer") }
    else if (!anyDuplicated(get(ds)[[cluster]])) { nb <- MASS::glm.nb(as.formula(f), get(ds), control = glm.control(1e-12, 200))
      near(c(p$b, p$variance, p$ll), c(coef(nb), 1 / nb$theta, logLik(nb)), 1e-5, "vs glm.nb") } } }
# Newcombe (1998) method 10, from R's Wilson limits; checked against the paper's example.
ref_newcombe <- function(x1, n1, x0, n0) { w <- function(x, n) suppressWarnings(prop.test(x, n, correct = FALSE))$conf.int
  a <- w(x1, n1); b <- w(x0, n0); p1 <- x1 / n1; p0 <- x0 / n0
  p1 - p0 + c(0, -sqrt((p1 - a[1])^2 + (b[2] - p0)^2), sqrt((a[2] - p1)^2 + (p0 - b[1])^2)) }
stopifnot(abs(ref_newcombe(56, 70, 48, 80)[2:3] - c(0.0524, 0.3339)) < 5e-5)
binary <- function(ds, y) { d <- get(ds); x <- tapply(d[[y]], d$arm, sum, na.rm = TRUE); n <- tapply(!is.na(d[[y]]), d$arm, sum); g <- names(x)
  for (k in g) { r <- case(ds, "clopper_pearson", c(y, k), S("binom.test(%d, %d)", x[[k]], n[[k]])); put(k, x = x[[k]], n = n[[k]], estimate = r$estimate, lower = r$conf.int[1], upper = r$conf.int[2]) }
  for (k in g[-1]) { r <- case(ds, "newcombe", c(y, k), S("ref_newcombe(%d, %d, %d, %d)", x[[k]], n[[k]], x[[1]], n[[1]])); put(paste(k, "-", g[1]), estimate = r[1], lower = r[2], upper = r[3]) }
  crosstab(ds, y) }
crosstab <- function(ds, y) { tb <- S("table(%1$s$arm, %1$s$%2$s)", ds, y); two <- all(dim(ev(tb)) == 2)
  for (k in c(FALSE, if (two) TRUE)) { r <- suppressWarnings(case(ds, "chisq", c(y, if (k) "yates" else "pearson"), S("chisq.test(%s, correct=%s)", tb, k))); chi("test", r$statistic, r$parameter) }
  r <- case(ds, "fisher", y, S("fisher.test(%s, workspace=2e7)", tb)); put("test", p = r$p.value)
  if (two) put("test", or_conditional = r$estimate, or_lower = r$conf.int[1], or_upper = r$conf.int[2]) }
signed_rank <- function(ds, v) for (g in levels(get(ds)$arm)) { x <- S("with(%s, na.omit(%s[arm == '%s']))", ds, v, g); d <- ev(x)
  for (k in c(TRUE, FALSE)) { r <- case(ds, "wilcoxon_signed_rank", c(g, if (k) "normal_corrected" else "normal"), S("wilcox.test(%s, exact=FALSE, correct=%s)", x, k))
    put(v, v = r$statistic, p = r$p.value, n = length(d), zeros = sum(d == 0)) }
  for (z in c("Wilcoxon", "Pratt")) { r <- case(ds, "wilcoxon_signed_rank", c(g, paste0("exact_", tolower(z))),
    S("coin::wilcoxsign_test(x ~ zero, data=data.frame(x=c(%s), zero=0), zero.method='%s', distribution='exact')", x, z)); put(v, p = coin::pvalue(r)) } }
holm <- function(ds, method) { a <- do.call(rbind, ROWS); p <- signif(a$value[a$dataset == ds & a$method == method & a$statistic == "p"], 4); p <- c(p, p[1])   # one tie
  r <- case(ds, "holm", NULL, S("p.adjust(c(%s), 'holm')", toString(p))); put(as.character(seq_along(p)), p_raw = p, p = r) }
# Real per-imputation estimates, rounded and stored so that pooling is tested without any random numbers.
rubin <- function(name, d, f, term, m) { imp <- mice::mice(d, m = m, seed = 1, printFlag = FALSE)
  fits <- lapply(1:m, function(i) lm(f, mice::complete(imp, i))); k <- length(coef(fits[[1]]))
  publish(name, data.frame(id = 1:m, estimate = signif(sapply(fits, function(x) coef(x)[[term]]), 8), variance = signif(sapply(fits, function(x) vcov(x)[term, term]), 8), n = nrow(d), k = k))
  file.copy(S("data/%s.csv", name), "imputations.csv", overwrite = TRUE)
  for (n in c(nrow(d), Inf)) { r <- case(name, "rubin", if (is.finite(n)) "barnard_rubin" else "large_sample", S("mice::pool.scalar(%1$s$estimate, %1$s$variance, n=%2$s, k=%3$d)", name, n, k))
    tstat("pooled", r$qbar, sqrt(r$t), r$df); put("pooled", within = r$ubar, between = r$b, total = r$t, riv = r$r, fmi = r$fmi) } }

## ---- cases ----
table1("colon", "arm", c("age", "nodes"), c("sex", "differentiation")); table1("cgd", "arm", c("age", "weight"), "inheritance"); table1("btheb", "arm", c("bdi_baseline", "bdi_8m"), "episode")
km("colon", "arm", c(365, 730, 1095, 1826, 2557), c(1095, 1826), "over4nodes, sex"); km("cgd", "arm", c(90, 180, 270, 300), 300, "region")
cox("colon", "arm", "age + sex + nodes + differentiation", "obstruction, surgery_gap"); cox("cgd", "arm", "age + inheritance", "region")
AG <- "Surv(start, stop, event)"
cox_robust("cgd", "arm + age", "centre"); cox_robust("cgd_recurrent", "arm + age", "id", AG); cox_robust("colon", "arm + age", "id"); cox_robust("mgus2_death", "sex + age", "diagnosis_year")
subgroups("colon", "arm", c("sex", "over4nodes", "differentiation")); subgroups("cgd", "arm", "inheritance")
frail("cgd_recurrent", "arm + age", "id", AG); frail("cgd_recurrent", "arm + age", "centre", AG)
frail("cgd_gap", "arm + age", "id")
competing("colon_first", "arm", "age + over4nodes", c(365, 1095, 1826), "sex"); competing("mgus2", "sex", "age", c(12, 60, 120, 240), "age_group")
ancova("btheb", "bdi_2m ~ arm + bdi_baseline + antidepressant + episode")
lmm("btheb_long", "bdi ~ arm * visit + bdi_baseline"); mmrm("btheb_long", "bdi ~ arm * visit + bdi_baseline")
gee("respiratory", "good ~ arm + centre + baseline + age + visit", "binomial"); gee("epil", "seizures ~ arm + log(baseline_seizures) + period + offset(log(weeks))", "poisson")
gee("btheb_observed", "bdi ~ arm + visit + bdi_baseline", "gaussian")
glmfit("respiratory_final", "logistic", "good ~ arm + centre + baseline + age", "binomial", "or"); glmfit("colon", "logistic", "recurred ~ arm + sex + nodes", "binomial", "or")
RATE <- "infections ~ arm + age + offset(log(followup_days / 365.25))"
glmfit("cgd", "poisson", RATE, "poisson", "rr"); poisson_re("cgd", RATE, "centre"); poisson_re("cgd", RATE, "id")
poisson_re("epil", "seizures ~ arm + log(baseline_seizures) + period + offset(log(weeks))", "id")
binary("respiratory_final", "good"); binary("cgd", "event"); binary("colon", "recurred"); crosstab("cgd", "steroids"); crosstab("cgd", "region")
signed_rank("btheb", "change_2m"); holm("colon", "cox_subgroup")
rubin("btheb_imputations", btheb[2:9], bdi_8m ~ arm + bdi_baseline, "armBeat the Blues", 10)

## ---- write ----
out <- do.call(rbind, ROWS)
stopifnot(!anyDuplicated(out[c("case", "term", "statistic")]))
out$value <- ifelse(is.na(out$value), "NA", S("%.12g", out$value))
write.csv(out, "expected.csv", row.names = FALSE, quote = 1:6)
message(nrow(out), " values (", sum(out$value == "NA"), " NA) in ", length(unique(out$case)), " cases")
