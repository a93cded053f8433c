# A model that reports another effect than a contrast of its coefficients, under this name.
# `tester` takes the place of its joint test.
reporting <- function(model, statistic, estimator = against_control, tester = NULL) {
  modifyList(model, c(statistic = statistic, estimator = estimator, tester = tester, list()))
}

# For a method that needs no more than the complete rows.
unfitted <- function(formula, needs = NULL) {
  c(model_of(formula, function(design) list(), "estimate", needs),
    tester = function(...) stop("there is no joint test"))
}

# A fit's rows that have these levels.
rows_at <- function(fit, ...) {
  given <- list(...)
  fit$d[Reduce(`&`, Map(`==`, fit$d[names(given)], given), rep(TRUE, nrow(fit$d))), ]
}

seen_twice <- function(d) d[d$id %in% d$id[duplicated(d$id)], ]

# By arm, a test that takes the place of a model's. One that cannot be made has no p value.
each_test <- function(test, fitted) sapply(ARMS[-1], simplify = FALSE, function(arm) {
  tryCatch(test(fitted$sets[[1]], arm), error = function(e) estimate_of(NA, NA))
})

put_tests <- function(tests, alternative = "two-sided") for (arm in names(tests)) {
  put(c(p = p_of(tests[[arm]])), arm)
  if (alternative != "two-sided") put(c(p_one_sided = p_of(tests[[arm]], alternative)), arm)
}

# An arm's effect at each level of another factor, against its effect at that factor's control.
interactions <- function(model, d, variables, level) {
  if (!is.null(model$estimator) && !identical(model$estimator, against_control)) return()
  d <- complete_rows(model, d)
  for (name in variables) {
    d$subgroup <- d[[paste0("subgroup_", name)]]
    fit <- interaction_model(model, d, name, d)
    weights <- function(arm, value) {
      against_control(fit, arm, subgroup = value)
      colMeans(design_at(fit, arm = arm, subgroup = value) -
                 design_at(fit, arm = ARMS[1], subgroup = value))
    }
    for (value in levels(d$subgroup)[-1]) for (arm in ARMS[-1]) {
      filed_under(subgroup = paste0(plan_name(name), "=", value), put_effect(
        contrast(fit, weights(arm, value) - weights(arm, levels(d$subgroup)[1])),
        statistic_of(model), level, arm))
    }
  }
}

# The clusters of a model's complete cases, and their correlation by analysis of variance.
clusters_analysed <- function(model, d, cluster, level) {
  d <- complete_rows(model, d)
  events <- intersect(c("event", "count"), names(d))
  d$y <- if (length(events)) ave(d[[events[1]]], d$id, FUN = sum) else {
    ave(as.numeric(d[[all.vars(model$formula)[1]]]), d$id)
  }
  d <- droplevels(d[!duplicated(d$id), ])
  d$group <- d[[cluster]]
  groups <- by_arm(d)
  for (arm in names(groups)) put(c(clusters = length(unique(groups[[arm]]$group))), arm)
  table <- anova(lm(y ~ arm + group, d))
  df <- table$Df[2:3]
  sizes <- table(d$group, d$arm)
  size <- (nrow(d) - sum(colSums(sizes^2) / colSums(sizes))) / df[1]
  f <- table[["F value"]][2] / c(1, qf((1 + c(level, -level)) / 2, df[1], df[2]))
  icc <- pmax((f - 1) / (f - 1 + size), 0)
  put_interval("icc", icc[1], icc[-1], level, "")
}
