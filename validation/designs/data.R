# Writes data/*.csv and levels.csv into the working folder. ../data.R must have run in the one above.
suppressMessages(library(survival))
if (!exists("publish")) source(file.path(dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "../common.R"))
# A data set of the first reference set, in the folder above.
inherit <- function(name) { d <- read.csv(S("../data/%s.csv", name), na.strings = ""); l <- read.csv("../levels.csv"); l <- l[l$dataset == name, ]
  for (v in unique(l$column)) d[[v]] <- factor(d[[v]], l$level[l$column == v]); d }

## ---- made-up inputs ----
typed <- function(text) read.csv(text = text, strip.white = TRUE, na.strings = "")
arms <- function(x) lab(x, 0:1, c("Control", "Active"))
made_up_crossover <- function(n1, n2, lost) { id <- rep(1:(n1 + n2), each = 2); s <- id > n1; p <- rep(0:1, n1 + n2); a <- 1 * (p != s); u <- rnorm(n1 + n2)[id]; n <- length(id)
  d <- data.frame(id, sequence = lab(s, c(FALSE, TRUE), c("Control first", "Active first")), period = factor(paste("Period", p + 1)), arm = arms(a),
    flow = round(320 + 45 * u + 18 * a + 10 * p + rnorm(n, 0, 25)), auc = round(exp(4 + 0.4 * u + 0.06 * a + rnorm(n, 0, 0.25)), 2), relief = rbinom(n, 1, plogis(-0.6 + u + 1.1 * a + 0.3 * p)))
  d[!(id %in% lost & p == 1), ] }
plan <- function(design, spending, information, planned = max(information), alpha = 0.025, sides = 1L, beta = NA) data.frame(design, spending, alpha, sides, beta, planned, look = seq_along(information), information)
seen <- function(trial, spending, events, z, planned = max(events), design_hr = 0.7) data.frame(trial, spending, planned, design_hr, look = seq_along(events), events, z = z[seq_along(events)])

## ---- data ----
for (name in c("respiratory_final", "cgd", "cgd_recurrent", "btheb", "btheb_long")) publish(name, inherit(name))
x <- inherit("respiratory"); x$visit <- factor(paste("Visit", x$visit)); set.seed(2); publish("respiratory_gaps", x[runif(nrow(x)) > 0.15, ])
x <- inherit("epil"); x <- transform(x, visit = factor(paste("Period", period)), log_baseline = round(log(baseline_seizures), 6))
publish("epil", x[c("id", "arm", "age", "log_baseline", "visit", "weeks", "seizures")]); publish("epil_total", transform(x, seizures = ave(seizures, id, FUN = sum))[x$period == 1, c("id", "arm", "age", "log_baseline", "seizures")])
x <- inherit("colon"); r <- survival::colon[survival::colon$etype == 1, ]; stopifnot(x$id == r$id)
publish("colon", data.frame(x[c("id", "arm", "sex", "age", "nodes")], death_time = x$time, death = x$event, recurrence_time = r$time, recurred = r$status))
publish("colon_two_arms", colon[colon$arm != "Levamisole", c("id", "arm", "death_time", "death", "recurrence_time", "recurred")])
x <- tmerge(colon_two_arms[1:2], colon_two_arms, id = id, event = event(death_time, death), after_recurrence = tdc(ifelse(recurred == 1, recurrence_time, NA)))
publish("colon_intervals", with(x, data.frame(id, arm, start = tstart, stop = tstop, event, after_recurrence)))
publish("heart", with(survival::heart, data.frame(id, start, stop, event, transplant = lab(transplant, 0:1, c("No", "Yes")), age = round(age + 48, 4), surgery)))
publish("arthritis", with(pkgdata("Arthritis", "vcd"), data.frame(id = ID, arm = Treatment, sex = Sex, age = Age, improved = lab(Improved, levels(Improved), levels(Improved)))))
x <- pkgdata("respdis", "geepack")
publish("respdis", data.frame(id = rep(seq_len(nrow(x)), each = 4), arm = lab(rep(x$trt, each = 4), 0:1, c("Placebo", "Active")), visit = factor(paste("Visit", 1:4)), status = lab(c(t(x[1:4])), 1:3, c("Poor", "Good", "Excellent"))))
publish("neuropathy", with(pkgdata("neuropathy", "coin"), data.frame(id = seq_along(pain), arm = lab(group, levels(group), c("Control", "Treated")), pain)))
publish("recovery", with(pkgdata("recovery", "multcomp"), data.frame(id = seq_along(minutes), arm = blanket, minutes)))
publish("litter", with(pkgdata("litter", "multcomp"), data.frame(id = seq_along(dose), arm = lab(dose, levels(dose), paste("Dose", levels(dose))), gestation = gesttime, size = number, weight)))
if (requireNamespace("mmrm", quietly = TRUE)) publish("fev_made_up", with(mmrm::fev_data, data.frame(id = as.integer(USUBJID), arm = lab(ARMCD, c("PBO", "TRT"), c("Placebo", "Active")), sex = SEX, baseline = round(FEV1_BL, 3), visit = lab(VISITN, 1:4, paste("Visit", 1:4)), fev = round(FEV1, 3))))
set.seed(3); k <- rep(1:14, c(8, 12, 15, 19, 22, 25, 28, 31, 35, 40, 11, 17, 48, 9)); n <- length(k); a <- k %% 2; age <- round(rnorm(n, 60, 10))
publish("clinics_made_up", data.frame(id = 1:n, clinic = k, arm = arms(a), setting = lab(k > 8, c(FALSE, TRUE), c("Rural", "Urban")), age, event = rbinom(n, 1, plogis(-0.2 - 0.7 * a + 0.04 * (age - 60) + rnorm(14, 0, 0.5)[k]))))
set.seed(4); a <- rep(0:1, c(19, 17)); age <- round(rnorm(36, 60, 10))
publish("small_made_up", data.frame(id = 1:36, arm = arms(a), age, event = (1 - a) * rbinom(36, 1, plogis(-0.8 + 0.05 * (age - 60))), doses = rbinom(36, 6, 0.5 + 0.1 * a), marker = round(rlnorm(36, 2 - 0.5 * a, 0.8), 3)))
set.seed(5); n <- 230; a <- rbinom(n, 1, 0.5); b <- rbinom(n, 1, 0.4); x <- round(rnorm(n, 50, 8), 1); e <- -0.5 * a - 0.3 * b + 0.35 * a * b + 0.04 * (x - 50); t <- ceiling(rexp(n, exp(e) / 300))
publish("factorial_made_up", data.frame(id = 1:n, arm = arms(a), arm2 = lab(b, 0:1, c("No advice", "Advice")), baseline = x, score = round(50 + 10 * e + rnorm(n, 0, 7), 1), response = rbinom(n, 1, plogis(e)), time = pmin(t, 365), event = 1 * (t <= 365),
  grade = lab(findInterval(e + rlogis(n), c(-2.2, -1.2, -0.3, 0.6, 1.8)), 0:5, paste("Grade", 0:5))))
set.seed(6); publish("crossover_made_up", made_up_crossover(27, 22, c(3, 11, 20, 30, 41)))
publish("tables_made_up", typed("table,x1,n1,x0,n0,margin
  common,56,70,48,80,-0.1
  small,9,10,3,10,
  none_active,0,10,5,20,
  none_control,5,56,0,29,-0.05
  none,0,10,0,20,-0.2
  all_and_none,10,10,0,20,
  rare,12,4000,21,3950,"))
publish("hypotheses_made_up", typed("family,hypothesis,p,weight,to_H1,to_H2,to_H3,to_H4
  four,H1,0.012,,,,,
  four,H2,0.049,,,,,
  four,H3,0.004,,,,,
  four,H4,0.03,,,,,
  tied,H1,0.02,,,,,
  tied,H2,0.2,,,,,
  tied,H3,0.02,,,,,
  two_doses,H1,0.018,0.5,0,0.5,0.5,0
  two_doses,H2,0.01,0.5,0.5,0,0,0.5
  two_doses,H3,0.105,0,0,1,0,0
  two_doses,H4,0.006,0,1,0,0,0
  loop,H1,0.03,0.7,0,1,0,0
  loop,H2,0.004,0.2,1,0,0,0
  loop,H3,0.002,0.1,0.25,0.25,0,0
  loop,H4,0.001,0,0,0,1,0"))
OF <- "obrien_fleming"; U <- c(90, 205, 300)
publish("designs_made_up", rbind(plan("of_five", OF, 1:5 * 60), plan("pocock_four", "pocock", 1:4 * 75), plan("of_unequal", OF, U), plan("pocock_unequal", "pocock", U),
  plan("of_two_sided", OF, U, alpha = 0.05, sides = 2L), plan("pocock_two_sided", "pocock", U, alpha = 0.2, sides = 2L), plan("of_close", OF, c(150, 285, 300)), plan("haybittle_peto", "haybittle_peto", U),
  plan("of_over", OF, c(90, 205, 336), 300), plan("of_under", OF, c(90, 205, 271), 300), plan("pocock_over", "pocock", c(90, 205, 336), 300), plan("of_futility", OF, U, beta = 0.1), plan("pocock_futility", "pocock", U, beta = 0.2)))
publish("looks_made_up", rbind(seen("at_first", OF, U, -1.2), seen("at_second", "pocock", U, c(-1.2, -1.7)), seen("stops_first", "pocock", U, -2.7), seen("stops_second", OF, U, c(-1.5, -2.9)),
  seen("ends", "pocock", U, c(-1.5, -2.1, -2.1)), seen("ends_over", OF, c(90, 205, 336), c(-1.5, -1.9, -2.4), 300), seen("ends_under", OF, c(90, 205, 271), c(-0.4, -1.1, -1.6), 300)))
write.csv(do.call(rbind, LEVELS), "levels.csv", row.names = FALSE)
