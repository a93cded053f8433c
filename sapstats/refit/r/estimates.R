put_interval <- function(name, value, limits, level, term, time = NA) {
  prefix <- if (name %in% c("estimate", "surv", "cif")) "" else paste0(name, "_")
  put(setNames(value, name), term, time)
  put(setNames(limits, paste0(prefix, c("lower", "upper"))), term, time, level)
}

put_chisq <- function(chisq, df, term, name = "chisq") {
  if (df < 1) stop("there is nothing to compare")
  put(setNames(c(chisq, df, pchisq(chisq, df, lower.tail = FALSE)), c(name, "df", "p")), term)
}

# An estimate is a list of value, se and df. Ratios are held as logarithms.
estimate_of <- function(value, se, df = Inf) list(value = c(value), se = c(se), df = c(df))

is_ratio <- function(measure) measure %in% c("hr", "or", "rr", "risk_ratio", "ratio", "wr")

put_limits <- function(e, measure, levels, term, time = NA) {
  back <- if (is_ratio(measure)) exp else identity
  if (!is.null(e$se)) put(c(se = e$se), term, time)
  for (level in levels) {
    put_interval(measure, back(e$value), back(limits_of(e, level)), level, term, time)
  }
}

put_effect <- function(e, measure, levels, term, time = NA, alternative = "two-sided") {
  if (is.null(e$limits) && !isTRUE(e$se > 0)) stop("there is no standard error")
  assign(key_of("effect", term, time), e, PLACE$values)
  put(c(estimate = e$value, df = e$df, p = p_of(e)), term, time)
  if (alternative != "two-sided") put(c(p_one_sided = p_of(e, alternative)), term, time)
  put_limits(e, measure, levels, term, time)
}

# An estimate that is not normal or t has its own `limits(level)` and `below(null)`. That of a
# discrete test also has `above(null)` and `p`.
limits_of <- function(e, level) {
  if (is.null(e$limits)) e$value + c(-1, 1) * qt((1 + level) / 2, e$df) * e$se else e$limits(level)
}

p_of <- function(e, alternative = "two-sided", null = 0) {
  if (alternative == "two-sided") return(c(e[["p"]], 2 * min(p_of(e, "lower"), p_of(e, "higher")))[1])
  if (is.null(e$below)) return(pt((e$value - null) / e$se, e$df, lower.tail = alternative == "lower"))
  if (alternative == "lower") return(e$below(null))
  if (is.null(e$above)) 1 - e$below(null) else e$above(null)
}
