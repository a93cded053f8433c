# What both sets share: writing a data set, and recording a case's values.
dir.create("data", showWarnings = FALSE)
LEVELS <- list(); S <- sprintf
pkgdata <- function(name, pkg) { e <- new.env(); data(list = name, package = pkg, envir = e); as.data.frame(e[[name]]) }
lab <- function(x, codes, labels) factor(x, codes, labels, ordered = FALSE)
publish <- function(name, d) {
  path <- S("data/%s.csv", name)
  write.csv(d, path, row.names = FALSE, na = "")
  back <- read.csv(path, na.strings = "")
  for (v in names(d)) if (is.factor(d[[v]])) {
    lv <- levels(droplevels(d[[v]])); back[[v]] <- factor(back[[v]], lv)
    LEVELS[[length(LEVELS) + 1]] <<- data.frame(dataset = name, column = v, level = lv, position = seq_along(lv))
  }
  assign(name, back, globalenv())
}
ROWS <- list(); Z <- qnorm(0.975)
ev <- function(text) eval(parse(text = text), globalenv())
# Opens a case; put(term, statistic = value, ...) then adds its rows.
case <- function(ds, method, variant, call) {
  CUR <<- list(case = paste(c(ds, method, variant), collapse = "."), dataset = ds, method = method, r_call = call)
  ev(call)
}
put <- function(term, ...) { v <- list(...)
  for (s in names(v)) { stopifnot(length(v[[s]]) == length(term))
    ROWS[[length(ROWS) + 1]] <<- data.frame(CUR, term = term, statistic = s, value = as.numeric(v[[s]])) } }
