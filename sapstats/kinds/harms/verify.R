# The share of participants with an event of each kind that the column `by` names, or of any kind.
# Whoever had an event in a period was at risk in it.
compare_harms <- function(people, events, by = NULL, grades = NULL, at_risk = list(),
                          tests = FALSE, cluster = NULL) {
  kinds <- if (is.null(by)) "" else levels(events[[by]])
  for (period in c("", levels(events$period))) {
    own <- if (period == "") events else events[events$period == period, ]
    d <- people
    if (period %in% names(at_risk)) d <- d[d[[at_risk[[period]]]] == 1 | d$id %in% own$id, ]
    for (kind in kinds) filed_under(outcome = kind, subgroup = sub("^(.)", "period=\\1", period), {
      counted <- if (is.null(by)) own else own[own[[by]] == kind, ]
      if (!is.null(grades)) counted <- counted[counted$grade %in% grades, ]
      d$event <- d$id %in% counted$id
      between_clusters <- function(arm) {
        model <- least_squares(as.numeric(event) ~ arm, cluster = cluster, small_sample = TRUE)
        against_control(fit_one(model, d[d$arm %in% c(arm, ARMS[1]), ]), arm)
      }
      risk_differences(if (is.null(cluster)) observed_difference(d) else between_clusters, 0.95)
      each_pair(d, function(a, b, arm) {
        put(c(risk = a[[1]] / a[[2]]), arm)
        counts <- rbind(c(a[1], diff(a)), c(b[1], diff(b)))
        if (tests && period == "") put(c(p = fisher.test(counts)$p.value), arm)
      })
      put(c(risk = mean(d$event[d$arm == ARMS[1]])), ARMS[1])
    })
  }
}
