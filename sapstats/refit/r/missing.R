# Each candidate alone: its test in the outcome's model, and the likelihood ratio test of whether
# it predicts that the outcome is missing.
screen_predictors <- function(model, d, candidates) {
  d$absent <- as.numeric(!complete.cases(d[all.vars(model$formula)]))
  for (name in candidates) filed_under(outcome = plan_name(name), {
    rows <- d[!is.na(d[[name]]), ]
    if (length(unique(rows[[name]])) < 2) stop("the variable does not vary")
    attempt(joint_test(fit_one(model, complete_rows(model, rows), with_terms(model$formula, name)),
                       name, "outcome"), "outcome")
    if (length(unique(rows$absent)) < 2) stop("nobody, or everybody, lacks the outcome")
    fit <- glm(reformulate(name, "absent"), binomial, rows, control = glm.control(1e-14, 100))
    put_chisq(fit$null.deviance - fit$deviance, fit$rank - 1, "missingness", "lr_chisq")
  })
}

# Where the observed outcomes clearly differ between clusters, the imputed ones must follow them:
# with a slope near one on the clusters' shrunken means. This puts a value only if they do not.
imputed_within_clusters <- function(filled, d, outcome, cluster) {
  seen <- droplevels(na.omit(data.frame(y = d[[outcome]], arm = d$arm, group = d[[cluster]])))
  test <- anova(lm(y ~ arm + group, seen))["group", ]
  if (!isTRUE(test[["Pr(>F)"]] < 0.001)) return()
  sizes <- table(seen$group)
  ratio <- (test[["F value"]] - 1) / mean(sizes)
  shrunk <- tapply(residuals(lm(y ~ arm, seen)), seen$group, sum) * c(ratio / (1 + sizes * ratio))
  filled <- filled[filled$id %in% d$id[is.na(d[[outcome]])], ]
  filled$expected <- c(shrunk)[as.character(filled[[cluster]])]
  formula <- reformulate(c("as.numeric(arm == ARMS[1])", "expected"), outcome)
  each <- sapply(split(filled, filled$imputation), function(set) {
    coef(summary(lm(formula, set)))["expected", 1:2]
  })
  error <- sqrt((mean(each[2, ]^2) + var(each[1, ])) / ncol(each))
  if (mean(each[1, ]) + 3 * error < 0.5) put(c(slope_on_clusters = mean(each[1, ])))
}
