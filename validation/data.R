# Writes data/*.csv and levels.csv into the working folder, from the data sets of R's packages.
if (!exists("publish")) source(file.path(dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "common.R"))
yn <- function(x) lab(x, 0:1, c("No", "Yes"))
x <- survival::colon; r <- x[x$etype == 1, ]; x <- x[x$etype == 2, ]; stopifnot(x$id == r$id)
base <- with(x, data.frame(id, arm = lab(rx, c("Obs", "Lev", "Lev+5FU"), c("Observation", "Levamisole", "Levamisole+5FU")),
  sex = lab(sex, 0:1, c("Female", "Male")), age, obstruction = yn(obstruct), perforation = yn(perfor), nodes, over4nodes = yn(node4),
  differentiation = lab(differ, 1:3, c("Well", "Moderate", "Poor")), surgery_gap = lab(surg, 0:1, c("Short", "Long"))))
publish("colon", cbind(base, time = x$time, event = x$status, recurred = r$status))
publish("colon_first", cbind(base, time = r$time, cause = lab(ifelse(r$status == 1, 1, 2 * (x$status == 1 & x$time == r$time)), 0:2, c("Censored", "Recurrence", "Death"))))
x <- survival::cgd
g <- with(x, data.frame(id, centre = as.character(center), arm = lab(treat, levels(treat), c("Placebo", "Interferon")), sex = lab(sex, c("female", "male"), c("Female", "Male")),
  age, weight, inheritance = inherit, steroids = yn(steroids), region = lab(hos.cat, levels(hos.cat), sub(":", " ", levels(hos.cat)))))
publish("cgd_recurrent", cbind(g, start = x$tstart, stop = x$tstop, event = x$status))
publish("cgd", cbind(g, time = x$tstop, event = x$status, infections = ave(x$status, x$id, FUN = sum), followup_days = ave(x$tstop, x$id, FUN = max))[x$enum == 1, ])
publish("mgus2", with(survival::mgus2, data.frame(id, sex = lab(sex, c("F", "M"), c("Female", "Male")), age, age_group = lab(age >= 70, c(FALSE, TRUE), c("Under 70", "70 or over")),
  time = ifelse(pstat == 1, ptime, futime), cause = lab(ifelse(pstat == 1, 1, 2 * death), 0:2, c("Censored", "Progression", "Death")))))
x <- pkgdata("BtheB", "HSAUR3")
b <- with(x, data.frame(id = seq_along(drug), arm = lab(treatment, c("TAU", "BtheB"), c("Usual care", "Beat the Blues")), antidepressant = drug, episode = lab(length, c("<6m", ">6m"), c("Short", "Long")), bdi_baseline = bdi.pre))
publish("btheb", cbind(b, bdi_2m = x$bdi.2m, bdi_3m = x$bdi.3m, bdi_5m = x$bdi.5m, bdi_8m = x$bdi.8m, change_2m = x$bdi.2m - x$bdi.pre))
publish("btheb_long", cbind(b[rep(b$id, each = 4), ], visit = factor(paste("Month", c(2, 3, 5, 8))), bdi = c(t(x[5:8]))))
publish("epil", with(MASS::epil, data.frame(id = subject, arm = lab(trt, levels(trt), c("Placebo", "Progabide")), age, baseline_seizures = base, period, weeks = 2, seizures = y)))
x <- pkgdata("respiratory", "geepack")   # its id restarts in each centre
x <- with(x, data.frame(id = 100 * center + id, centre = factor(paste("Centre", center)), arm = lab(treat, c("P", "A"), c("Placebo", "Active")), sex = lab(sex, c("F", "M"), c("Female", "Male")), age, baseline = lab(baseline, 0:1, c("Poor", "Good")), visit, good = outcome))
x <- x[order(x$id, x$visit), ]; publish("respiratory", x); publish("respiratory_final", x[x$visit == 4, ])
publish("mgus2_death", with(survival::mgus2, data.frame(id, sex = lab(sex, c("F", "M"), c("Female", "Male")), age, diagnosis_year = dxyr, time = futime, event = death)))
publish("cgd_gap", transform(cgd_recurrent[c("id", "centre", "arm", "age", "event")], time = cgd_recurrent$stop - cgd_recurrent$start))
publish("btheb_observed", btheb_long[!is.na(btheb_long$bdi), ])
write.csv(do.call(rbind, LEVELS), "levels.csv", row.names = FALSE)
