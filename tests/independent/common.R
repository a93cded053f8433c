# What the four programs share. Each is run as
#   Rscript TRIAL.R EXPORT_FOLDER OUTPUT_FOLDER name=value ...
# from this folder, where the names are the settings in the trial's plan.yml.

arguments <- commandArgs(trailingOnly = TRUE)

setting <- function(name) {
  given <- arguments[startsWith(arguments, paste0(name, "="))]
  if (length(given) != 1) stop("Give the setting ", name, " once.")
  type.convert(substring(given, nchar(name) + 2), as.is = TRUE)
}

# Every column is read as text, so that nothing is guessed.
read_export <- function(pattern, sep = ",", missing = character()) {
  path <- Sys.glob(file.path(arguments[1], pattern))
  stopifnot(length(path) == 1)
  read.csv(path, sep = sep, colClasses = "character", na.strings = c("", missing),
           check.names = FALSE, strip.white = TRUE, fileEncoding = "UTF-8-BOM")
}

# A date as a count of days.
day <- function(text, format = "%Y-%m-%d") {
  days <- as.numeric(as.Date(as.character(text), format))
  stopifnot(is.na(days) == is.na(text))
  days
}

# A condition that is unknown does not hold.
holds <- function(condition) !is.na(condition) & condition

population <- function(name, id, arm, included) {
  stopifnot(!anyNA(included))
  data.frame(population = name, id = id, arm = arm)[included, ]
}

estimate <- function(name, value, se) data.frame(name = name, estimate = value, se = se)

write_results <- function(members, outcomes, estimates) {
  results <- list(members = members, outcomes = outcomes, estimates = estimates)
  for (name in names(results)) {
    write.csv(results[[name]], file.path(arguments[2], paste0(name, ".csv")),
              row.names = FALSE, na = "", fileEncoding = "UTF-8")
  }
}
