# BEST3, from the export to the twelve-month rate ratio for Barrett's oesophagus.
# Written from the SAP and its readings, not from the trial's derivation.

source("common.R")
source("poisson_gamma.R")

people <- read_export("participants.csv")
practices <- read_export("practices.csv")
flagged <- read_export("coded_search.csv")
reviews <- read_export("case_note_reviews.csv")
linkage <- read_export("linkage.csv")
endoscopies <- read_export("endoscopies.csv")
deviations <- read_export("deviations.csv")
attenders <- read_export("attenders.csv")
tests <- read_export("tests.csv")

practice <- practices[match(people$practice, practices$practice), ]
date_in <- function(records, column) day(records[[column]])[match(people$id, records$id)]
arm <- c("Usual care", "Intervention")[1 + (people$arm == "1")]
month <- 365.25 / 12

# SAP 2.3: a diagnosis counts only if a review confirmed it or the linkage found it.
diagnosis <- pmin(
  date_in(reviews[reviews$confirmed == "1", ], "diagnosis_date"),
  date_in(linkage, "diagnosis_date"),
  na.rm = TRUE
)
unknown <- people$id %in% flagged$id & !people$id %in% reviews$id & is.na(diagnosis)

# SAP 3.2.1 and 7.1.1
start <- day(practice$letter_date) + setting("days_to_start")
last <- pmin(
  day(practice$search_date),
  day(people$moved_date),
  date_in(endoscopies[endoscopies$purpose == "Research", ], "endoscopy_date") - 1,
  day(setting("data_cut")),
  na.rm = TRUE
)
followed_for <- pmax(0, pmin(last - start, setting("longest_follow_up") * month))
event <- holds(diagnosis - start <= followed_for)
months <- ifelse(event, diagnosis - start, followed_for) / month

# SAP 3.2.1 and 7.3
retained <- people$opted_out == "0"
itt <- retained & practice$withdrew == "0" & !is.na(practice$search_date)
analysed <- itt & !unknown

# SAP 3.2.2
excluding <- c("Ineligible", "Wrong arm", "Moved before invitation")
pp <- itt & !people$id %in% deviations$id[deviations$deviation %in% excluding]
short_in <- function(records) people$id %in% records$id[records$duration %in% 1:2]
per_practice <- function(counted) ave(as.numeric(counted), people$practice, FUN = sum)
reviewed <- per_practice(people$id %in% reviews$id)
enough <- reviewed >= setting("fewest_reviews")
many_short <- enough & per_practice(short_in(reviews)) / reviewed > setting("short_share")

# SAP 7.1.1.1: person-time before and after four months. Usual care has one rate throughout.
rows <- data.frame(
  cluster = ifelse(practice$design == "CLR", people$practice, "none"),
  stratum = ifelse(practice$design == "CLR", practice$stratum, "PLR"),
  invited = people$arm == "1", months, event
)[analysed, ]
periods <- with(rows, rbind(
  data.frame(cluster, stratum, early = invited, late = FALSE,
             months = pmin(months, 4), events = event & months <= 4),
  data.frame(cluster, stratum, early = FALSE, late = invited,
             months = pmax(months - 4, 0), events = event & months > 4)
))
cells <- aggregate(cbind(months, events) ~ cluster + stratum + early + late, periods, sum)

rate_ratio <- function(name, cells) {
  # A stratum or a period with no diagnosis has a rate of zero, and adds nothing to the likelihood.
  weights <- c(early = 1 / 3, late = 2 / 3)
  seen <- colSums(cells[names(weights)] * cells$events) > 0
  cells <- cells[rowSums(cells[names(weights)[!seen]]) == 0 & cells$months > 0, ]
  cells <- cells[ave(cells$events, cells$stratum, FUN = sum) > 0, ]
  x <- cbind(as.matrix(cells[names(weights)[seen]]), outer(cells$stratum, unique(cells$stratum), "=="))
  fit <- poisson_gamma(cells$events, cells$months, x, ifelse(cells$stratum == "PLR", NA, cells$cluster))
  terms <- seq_len(sum(seen))
  parts <- weights[seen] * exp(fit$beta[terms])
  slope <- parts / sum(parts)
  estimate(name, log(sum(parts)), sqrt(drop(slope %*% fit$variance[terms, terms] %*% slope)))
}

# SAP 3.3: the parts are combined only if each has a greater share diagnosed among the invited.
shares <- with(rows, tapply(event, list(stratum == "PLR", invited), mean))
combine <- all(shares[, "TRUE"] > shares[, "FALSE"])

sets <- list(
  enrolled = TRUE, itt = itt, analysed = analysed, pp = pp,
  pp_1 = pp & enough & !many_short,
  pp_2 = pp & !many_short,
  pp_3 = pp & !short_in(reviews) & !short_in(attenders),
  safety = retained & people$id %in% tests$id
)
write_results(
  members = do.call(rbind, Map(population, names(sets), list(people$id), list(arm), sets)),
  outcomes = data.frame(id = people$id, time = months, event = ifelse(unknown, NA, event + 0))[itt, ],
  estimates = rbind(
    rate_ratio("cluster randomised", cells[cells$stratum != "PLR", ]),
    rate_ratio("individually randomised", cells[cells$stratum == "PLR", ]),
    if (combine) rate_ratio("combined", cells) else estimate("combined", NA, NA)
  )
)
