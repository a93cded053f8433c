# The effect within each level of each variable, and the test of its interaction with the arm.
# `pooled` holds, by subgroup, the data in which a fallback pooled levels.
subgroups <- function(model, d, variables, level, one_model = FALSE, pooled = list()) {
  d <- complete_rows(model, d)
  separately <- function(name, rows) {
    fitted <- refit(model, if (name %in% names(pooled)) pooled[[name]] else rows, rows)
    put_sizes(fitted)
    put_effects(fitted, level)
  }
  filed_under(separately("Overall", d), subgroup = "Overall")
  unpooled <- d
  if (one_model && "Overall" %in% names(pooled)) d <- pooled$Overall
  for (name in variables) {
    unpooled$subgroup <- d$subgroup <- d[[paste0("subgroup_", name)]]
    joint <- NULL
    filed_under(subgroup = plan_name(name), {
      joint <- interaction_model(model, d, name, unpooled)
      joint_test(joint, "arm:subgroup", "interaction")
    })
    for (arm in if (length(ARMS) > 2) ARMS[-1]) {
      pair <- d$arm %in% c(ARMS[1], arm)
      term <- paste0("interaction: ", arm)
      filed_under(subgroup = plan_name(name), attempt(term = term, joint_test(
        interaction_model(model, d[pair, ], name, unpooled[pair, ]), "arm:subgroup", term)))
    }
    for (value in levels(d$subgroup)) {
      own <- paste0(plan_name(name), "=", value)
      rows <- d[d$subgroup %in% value, ]
      filed_under(if (one_model) subgroup_contrasts(joint, rows, level) else separately(own, rows),
                  subgroup = own)
    }
  }
}

# A level in which only one arm occurs is left out. A model may have further terms `by_subgroup`.
interaction_model <- function(model, d, name, unpooled) {
  compared <- rowSums(table(d$subgroup, d$arm) > 0) > 1
  if (sum(compared) < 2) stop("fewer than two subgroups allow a comparison")
  others <- setdiff(term_names(model$formula), c("arm", name))
  if (!is.null(model$unpenalised)) model$fitter <- model$unpenalised
  rows <- d$subgroup %in% names(which(compared))
  labels <- c("arm", "subgroup", others, "arm:subgroup", model$by_subgroup)
  fit_one(model, d[rows, ], with_terms(model$formula, labels), unpooled[rows, ])
}

subgroup_contrasts <- function(joint, rows, level) {
  put_sizes(list(sets = list(rows)))
  for (arm in ARMS[-1]) attempt(term = arm, {
    if (is.null(joint) || !all(c(arm, ARMS[1]) %in% rows$arm)) stop("there is no comparison")
    e <- reported_effect(joint, arm, subgroup = as.character(rows$subgroup[1]))
    put_effect(e, statistic_of(joint$model), level, arm)
  })
}
