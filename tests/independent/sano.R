# SANO, from the export to the adjusted hazard ratio and the difference in survival at two years.
# Written from the SAP and its readings, not from the trial's derivation.

library(survival)
source("common.R")
source("frailty.R")

read_form <- function(pattern) {
  missing <- c(-(95:99), sprintf("##USER_MISSING_%d##", 95:99), sprintf("01-01-29%d", 95:99))
  form <- read_export(pattern, sep = ";", missing = missing)
  form$id <- form[["Participant Id"]]
  form
}
castor_day <- function(text) day(text, "%d-%m-%Y")
cut <- day(setting("data_cut"))
up_to_cut <- function(records) records[!holds(castor_day(records$date) > cut), ]

patients <- read_form("SANO_export_*.csv")
patients$site <- patients[["Site Abbreviation"]]
patients <- patients[!patients$site %in% c("TES", "TEST"), ]
evaluations <- up_to_cut(read_form("SANO_Evaluation_export_*.csv"))
relapses <- up_to_cut(read_form("SANO_Relapse_export_*.csv"))
operations <- read_form("SANO_Operation_export_*.csv")
centres <- read_export("centres.csv", sep = ";")

# SAP 4.2: the arm that the centre offered on the day of consent.
arms <- c("Standard surgery", "Active surveillance")
consent <- castor_day(patients$consent_date)
crossover <- day(centres$crossover, "%d/%m/%Y")[match(patients$site, centres[["Site Abbreviation"]])]
allocated <- arms[1 + (patients$presano == "0" & holds(consent >= crossover))]

# SAP 3.3 and 6.3: what each evaluation found.
evaluations <- within(evaluations, {
  disease <- metastases %in% 1 | egd_no_pass %in% 1 | pathology %in% 1 |
    eus_no_pass %in% 1 | fna %in% 1 | suspected %in% 1
  passed <- refused %in% 0 & !disease
  unclear <- pathology %in% 2 | fna %in% 2
  single_bite <- bite_on_bite %in% 0
  few_biopsies <- holds(as.numeric(biopsies) < setting("least_biopsies"))
})
at <- function(cre) {
  evaluations[match(paste(patients$id, cre), paste(evaluations$id, evaluations$cre)), ]
}
cre1 <- at("CRE-1")
cre2 <- at("CRE-2")
cre2b <- at("CRE-2b")

# SAP 5.2, diagnostic phase. The response is complete once the last examination is done.
repeated <- !is.na(cre2b$id)
responder <- holds(cre1$passed & !(cre1$single_bite & cre1$few_biopsies)) &
  holds(cre2$passed & !cre2$single_bite & !cre2$few_biopsies) &
  holds(ifelse(repeated, cre2b$passed & !cre2b$unclear, !cre2$unclear))
examinations <- list(cre2$date, cre2$pet_date, cre2b$date, cre2b$pet_date)
response <- do.call(pmax, c(lapply(examinations, castor_day), na.rm = TRUE))

# SAP 5.1 and 6.4
itt <- responder & !patients$withdrawal %in% 3
agreed <- arms[match(patients$choice, 1:2)]
mitt <- itt & !is.na(agreed)

# SAP 5.2, treatment phase
later <- evaluations[!evaluations$cre %in% c("CRE-1", "CRE-2", "CRE-2b"), ]
remedies <- (!is.na(later$repeat_date)) + later$expedited %in% 1
unresolved <- later$unclear & remedies < if (as.logical(setting("one_remedy_suffices"))) 1 else 2
# No evaluation is due after an operation, and a withdrawal on medical grounds is not a refusal.
withdrew <- patients$withdrawal %in% 1 & !patients$withdrawal_reason %in% 2 &
  !patients$id %in% operations$id
left_surveillance <- withdrew | patients$id %in% c(
  later$id[later$refused %in% 1 | later$single_bite | unresolved],
  relapses$id[relapses$relapse %in% 1 & relapses$surgery_refused %in% 1]
)
pp <- mitt & !patients$not_started %in% 2 & !(agreed %in% arms[2] & left_surveillance)

# SAP 6.5 and 7.1.1
death <- castor_day(patients$death_date)
end <- pmin(ifelse(is.na(death), castor_day(patients$last_contact), death), cut)
from_karnofsky <- 5 - findInterval(as.numeric(patients$karnofsky), c(10, 30, 50, 70, 90))
analysed <- data.frame(
  id = patients$id,
  time = (end - response) / (365.25 / 12),
  event = as.integer(holds(death <= cut)),
  surveillance = as.integer(agreed == arms[2]),
  site = patients$site,
  age = as.numeric(patients$age),
  patients[c("sex", "histology", "grade", "ct", "cn")],
  who = ifelse(is.na(patients$who), from_karnofsky, patients$who),
  calendar = (consent - mean(consent)) / 365.25
)[mitt, ]

# A level with no death has no finite coefficient, and joins the larger of its neighbours.
pooled <- function(values, event) {
  values <- factor(values)
  sizes <- table(values)
  barren <- which(tapply(event, values, sum) == 0)
  if (!length(barren)) return(values)
  level <- barren[which.min(sizes[barren])]
  neighbours <- intersect(level + c(-1, 1), seq_along(sizes))
  levels(values)[level] <- levels(values)[neighbours[which.max(sizes[neighbours])]]
  pooled(values, event)
}
complete <- na.omit(analysed)
factors <- c("sex", "histology", "grade", "ct", "cn", "who")
complete[factors] <- lapply(complete[factors], pooled, complete$event)
x <- model.matrix(reformulate(c("surveillance", "age", factors, "calendar")), complete)[, -1]
fit <- gaussian_frailty(complete$time, complete$event, x, complete$site)
difference <- standardised_difference(fit, "surveillance", horizon = 24)

write_results(
  members = rbind(
    population("itt", patients$id, allocated, itt),
    population("mitt", patients$id, agreed, mitt),
    population("pp", patients$id, agreed, pp)
  ),
  outcomes = analysed[c("id", "time", "event")],
  estimates = rbind(
    estimate("log hazard ratio", fit$beta[1], sqrt(fit$variance[1, 1])),
    estimate("two-year difference", difference$value, difference$se)
  )
)
