PLACE <- list2env(list(part = "", outcome = "", subgroup = "", lines = list(), values = new.env(),
                       pending = list()))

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
  # A time that went through another unit must not end a hair past a landmark or a horizon.
  hair <- if (is.null(d[["time"]])) NULL else which(abs(d$time / round(d$time, 6) - 1) < 1e-12)
  if (length(hair)) d$time[hair] <- round(d$time[hair], 6)
  d
}

# The name that a column has in the plan.
plan_name <- function(column) if (column %in% names(RENAMED)) RENAMED[[column]] else column

# Adds named values to R's results, keyed as in results.csv.
put <- function(values, term = "", time = NA, level = "") {
  if (is.numeric(level)) level <- sprintf("%.10g", level)
  if (level[1] == "") {
    list2env(setNames(as.list(values), key_of(names(values), term, time)), PLACE$values)
  }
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
  for (own in PLACE$pending) do.call(filed_under, c(quote(conclude_pending(own)), own$place))
  heads <- "analysis,outcome,subgroup,term,time,level,statistic,value"
  writeLines(c(heads, unlist(PLACE$lines)), "r_results.csv")
}

# Each arm's rows, then everyone's.
by_arm <- function(d, all = "Overall") c(split(d, d$arm), setNames(list(d), all))

# Row numbers or labels drawn at random by sapstats, a draw to a line.
read_draws <- function(name) {
  lines <- readLines(file.path("data", paste0(name, ".csv")))
  do.call(rbind, lapply(strsplit(lines, ",", fixed = TRUE), as.integer))
}

key_of <- function(statistic, term, time = NA, part = PLACE$part) {
  paste(part, PLACE$outcome, PLACE$subgroup, term, time, statistic, sep = "\t")
}

# A value that R has already found, or NA.
found_at <- function(...) as.numeric(get0(key_of(...), PLACE$values, ifnotfound = NA))

# Runs code and drops what it puts, which `found_at` can still read from the part "aside".
aside <- function(code) {
  lines <- PLACE$lines
  on.exit(PLACE$lines <- lines)
  filed_under(code, part = "aside")
}

# The population, less those whom the plan's `where` does not pick.
picked <- function(people) people[people$picked == 1, ]

# A row for each of these people. Someone whom the data lack has nothing but an arm.
everyone_in <- function(people, d) {
  d <- d[match(people$id, d$id), ]
  d[c("id", "arm")] <- people[c("id", "arm")]
  d
}
