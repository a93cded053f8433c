# SENOMAC, from the export to the hazard ratio for overall survival at five years.
# Written from the SAP and its readings, not from the trial's derivation.

library(survival)
source("common.R")

patients <- read_export("patients.csv")
says_yes <- function(answer) answer %in% c("Yes", "Y", "1")
says_no <- function(answer) answer %in% c("No", "N", "0", "Dead")
since_randomisation <- function(column) day(patients[[column]]) - day(patients$rando_date)
early <- function(column) holds(since_randomisation(column) <= setting("early_days"))

# SAP 4.1
mitt <- !early("consent_withdrawn_date")

# SAP 4.2
ineligible <- patients$EOS_why %in% "Does not meet inclusion/exclusion criteria any more"
dropped_out <- early("EOS_date") &
  patients$EOS_why %in% c("Early drop out (physician's decision)", "Other")
complied <- ifelse(patients$arm == "ALND", says_yes(patients$ALND_done), says_no(patients$ALND_done))
pp <- mitt & !ineligible & !dropped_out & complied

# SAP 5.2.1
visits <- paste0("FU", c(1:5, 10))
death <- since_randomisation("death_date")
dead <- !is.na(death) | patients$EOS_why %in% "Dead" |
  Reduce(`|`, lapply(patients[c("alive_YN", paste0("alive_", visits))], says_no))
contacts <- c(paste0("FU_date_", visits), paste0("alive_date_", visits), "EOS_date", "rec_date")
last_known <- do.call(pmax, c(lapply(contacts, since_randomisation), 0, na.rm = TRUE))
end <- ifelse(is.na(death), last_known, death)

analysed <- data.frame(
  id = patients$patient_id,
  time = end / 365.25,
  event = as.integer(dead),
  omitted = as.integer(patients$arm == "SNB only"),
  country = patients$country
)[pp, ]

# SAP 6.3.1. A country with no death has no finite coefficient. In the limit its patients leave
# every risk set, so the arm's term is that of a fit without them.
deaths <- subset(analysed, event & time <= 5 & !is.na(country))
with_deaths <- subset(analysed, country %in% deaths$country)
fit <- coxph(Surv(pmin(time, 5), event & time <= 5) ~ omitted + country, with_deaths,
             control = coxph.control(eps = 1e-12, toler.chol = 1e-13))

write_results(
  members = rbind(
    population("randomised", patients$patient_id, patients$arm, TRUE),
    population("mitt", patients$patient_id, patients$arm, mitt),
    population("pp", patients$patient_id, patients$arm, pp)
  ),
  outcomes = analysed[c("id", "time", "event")],
  estimates = estimate("log hazard ratio", coef(fit)[["omitted"]], sqrt(vcov(fit)[1, 1]))
)
