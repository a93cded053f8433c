PLACE <- list2env(list(part = "", outcome = "", subgroup = "", lines = list()))

# Stops with status 3 if a package is absent, and moves to the folder of this script.
start_up <- function(packages) {
  absent <- packages[!vapply(packages, requireNamespace, TRUE, quietly = TRUE)]
  if (length(absent)) {
    text <- sprintf("R lacks a package. In R, run: install.packages(%s)", deparse(absent))
    if (interactive()) stop(text)
    message(text)
    quit(status = 3)
  }
  if ("survival" %in% packages) suppressMessages(library(survival))
  options(contrasts = c("contr.treatment", "contr.poly"))
  named <- c("base", packages)
  versions <- vapply(named, function(name) packageDescription(name)$Version, "")
  writeLines(paste(sub("^base$", "R", named), versions), "versions.txt")
}

# A column in levels.csv is a factor, and any other a number. Arms take the plan's order.
read_data <- function(name) {
  read <- function(file) read.csv(file, colClasses = "character", na.strings = "")
  d <- read(file.path("data", paste0(name, ".csv")))
  known <- read("levels.csv")
  for (column in names(d)) {
    own <- if (column == "arm") ARMS else known$level[known$data == name & known$column == column]
    if (column == "id") own <- unique(d$id)
    d[[column]] <- if (length(own)) factor(d[[column]], own) else as.numeric(d[[column]])
  }
  d
}

# The name that a column has in the plan.
plan_name <- function(column) if (column %in% names(RENAMED)) RENAMED[[column]] else column

# Adds named values to R's results, keyed as in results.csv.
put <- function(values, term = "", time = NA, level = "") {
  if (is.numeric(level)) level <- sprintf("%.10g", level)
  number <- function(x) ifelse(is.finite(x), sprintf("%.17g", as.numeric(x)), "")
  PLACE$lines[[length(PLACE$lines) + 1]] <- sprintf(
    '"%s","%s","%s","%s",%s,"%s",%s,%s', PLACE$part, PLACE$outcome, PLACE$subgroup,
    term, number(time), level, names(values), number(values))
}

# What R cannot estimate is left out, and its reason kept.
attempt <- function(code, term = "") {
  tryCatch(suppressWarnings(code), error = function(e) {
    reason <- gsub('["[:cntrl:]]', " ", iconv(conditionMessage(e), to = "ASCII", sub = "?"))
    put(c(error = NA), term, level = reason)
  })
  invisible()
}

# Runs code with its results filed under another part, outcome or subgroup.
filed_under <- function(code, ...) {
  changes <- list(...)
  before <- mget(names(changes), PLACE)
  on.exit(list2env(before, PLACE))
  list2env(changes, PLACE)
  attempt(code)
}

check <- function(part, code) filed_under(code, part = part, outcome = OUTCOME)

# The name of a part within the present one.
part_named <- function(name) paste0(PLACE$part, ".", name)

write_results <- function() {
  heads <- "analysis,outcome,subgroup,term,time,level,statistic,value"
  writeLines(c(heads, unlist(PLACE$lines)), "r_results.csv")
}

# Each arm's rows, then everyone's.
by_arm <- function(d, all = "Overall") c(split(d, d$arm), setNames(list(d), all))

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

is_ratio <- function(measure) measure %in% c("hr", "or", "rr", "risk_ratio")

put_limits <- function(e, measure, levels, term, time = NA) {
  back <- if (is_ratio(measure)) exp else identity
  put(c(se = e$se), term, time)
  for (level in levels) {
    limits <- e$value + c(-1, 1) * qt((1 + level) / 2, e$df) * e$se
    put_interval(measure, back(e$value), back(limits), level, term, time)
  }
}

put_effect <- function(e, measure, levels, term, time = NA, alternative = "two-sided") {
  if (!isTRUE(e$se > 0)) stop("there is no standard error")
  z <- e$value / e$se
  put(c(estimate = e$value, df = e$df, p = 2 * pt(-abs(z), e$df)), term, time)
  if (alternative != "two-sided") {
    put(c(p_one_sided = pt(z, e$df, lower.tail = alternative == "lower")), term, time)
  }
  put_limits(e, measure, levels, term, time)
}
