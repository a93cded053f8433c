# MENAC, from the export to the adjusted difference in weight at T2.
# Written from the SAP and its readings, not from the trial's derivation.

source("common.R")

cut <- day(setting("data_cut"))
up_to_cut <- function(records) records[day(records$date) <= cut, ]
patients <- read_export("patients.csv", missing = "ND")
visits <- up_to_cut(read_export("visits.csv", missing = "ND"))
diaries <- up_to_cut(read_export("diaries.csv", missing = "ND"))

at_visit <- function(visit) visits[match(paste(patients$id, visit), paste(visits$id, visits$visit)), ]
t0 <- at_visit("T0")
t2 <- at_visit("T2")
control <- patients$arm == "Control"

# SAP 3.3.1, over the days from randomisation to the eve of T2. A blank counts as not taken.
# Those with no T2 are outside the per-protocol set whatever they took.
start <- day(patients$randomised)
end <- pmin(day(t2$date), day(patients$left), day(patients$died), na.rm = TRUE)
owner <- match(diaries$id, patients$id)
counted <- holds(day(diaries$date) >= start[owner] & day(diaries$date) < end[owner])
amount <- function(column) ifelse(is.na(diaries[[column]]), 0, as.numeric(diaries[[column]]))
adherent <- function(part, taken, prescribed, every = 1) {
  total <- tapply(taken * counted, factor(diaries$id, patients$id), sum, default = 0)
  share <- as.vector(total) * every / (prescribed * (end - start))
  holds(share > setting(paste0("adherent_above.", part)))
}
session <- setting("prescribed.strength_minutes_a_session")
drug <- adherent("drug", amount("tablets"), setting("prescribed.tablets_a_day"))
nutrition <- adherent(
  "nutrition",
  amount("cans") + amount("other_cans") * amount("capsules"),
  setting("prescribed.cans_a_day")
)
exercise <- adherent(
  "exercise",
  amount("aerobic_minutes") + session * amount("strength_sessions"),
  setting("prescribed.aerobic_minutes_a_week") + session * setting("prescribed.strength_sessions_a_week"),
  every = 7
)

# SAP 2.7 and 3.3.2 to 3.4.3
itt <- is.na(patients$adjudicated)
on_time <- (day(t2$date) - day(t0$date)) %in% 40:63
per_protocol <- itt & on_time & (control | (drug & nutrition & exercise))
safety <- control | patients$started %in% "1"

# SAP 2.2 and 5.2: cholangiocarcinoma joins pancreatic cancer of the same stage.
analysed <- data.frame(
  id = patients$id,
  weight = as.numeric(t2$weight),
  baseline = as.numeric(t0$weight),
  intervention = as.integer(!control),
  stratum = paste(patients$cancer == "NSCLC", patients$stage),
  country = patients$country
)[itt, ]
fit <- lm(weight - baseline ~ intervention + baseline + stratum + country, analysed)
effect <- coef(summary(fit))["intervention", ]

write_results(
  members = rbind(
    population("randomised", patients$id, patients$arm, TRUE),
    population("itt", patients$id, patients$arm, itt),
    population("per_protocol", patients$id, patients$arm, per_protocol),
    population("safety", patients$id, patients$arm, safety)
  ),
  outcomes = analysed[c("id", "weight", "baseline")],
  estimates = estimate("difference", effect[["Estimate"]], effect[["Std. Error"]])
)
