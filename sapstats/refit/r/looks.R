pending_key <- function(place, arm) {
  paste(place$part, place$outcome, place$subgroup, arm, NA, "", sep = "\t")
}

# At an interim look, an analysis with no boundary concludes nothing.
leave_untested <- function(place, arm) {
  key <- pending_key(place, arm)
  if (!is.null(PLACE$pending[[key]])) PLACE$pending[[key]]$untested <- TRUE
}

# Holds a waiting verdict against its boundary. With no `look`, this is the final analysis. `level`
# is absent for a margin, whose test has its own. `earlier` has what each recorded look `reached`,
# the `totals` that were then planned, and its `z`.
interim_look <- function(place, arm, plan, model, measure, level = NULL, look = NULL,
                         earlier = list()) {
  key <- pending_key(place, arm)
  own <- PLACE$pending[[key]]
  if (is.null(own$e) || is.na(own$p)) return(invisible())
  judge <- function() {
    PLACE$pending[[key]]$untested <- TRUE
    test <- sequential_test(own, plan, model, measure, level)
    verdict <- at_boundary(test, plan, look, earlier)
    PLACE$pending[[key]][c("verdict", "untested")] <- list(function(adjusted) verdict, FALSE)
  }
  do.call(filed_under, c(quote(judge()), place))
}

# A waiting test with its statistic, its information, and the sign of a favourable effect.
sequential_test <- function(own, plan, model, measure, level) {
  effect <- if (is.null(level)) own$e else effect_at(own$arm)
  se <- c(effect$se, diff(limits_of(effect, 0.95)) / (2 * qnorm(0.975)))[1]
  stopifnot(se > 0)
  designed <- plan$effect
  if (!is.null(designed)) designed <- (if (is_ratio(measure)) log(designed) else designed) - own$null
  stated <- na.omit(c(lower = -1, higher = 1)[c(own$side, plan$benefit)])
  way <- c(stated, sign(c(designed, 0)))[[1]]
  counted <- function(name) sum(sapply(c(own$arm, ARMS[1]), function(a) found_at(name, a, part = model)))
  amount <- switch(plan$unit, information = se^-2, participants = counted("n"), counted("events"))
  c(own, list(effect = effect, measure = measure, level = c(level, 1 - 2 * own$alpha)[1], way = way,
              sides = 1 + (own$side == "two-sided"), amount = amount, z = deviate_of(own, way),
              designed = designed / se))
}

# The normal deviate of the deciding p value, with the sign of the effect.
deviate_of <- function(own, way) {
  if (own$side == "two-sided") return(-sign(own$e$value) * qnorm(max(own$p / 2, 1e-300)))
  if (own$p < 0.999) return(-way * qnorm(max(own$p, 1e-300)))
  other <- p_of(own$e, setdiff(c("lower", "higher"), own$side), own$null)
  way * qnorm(max(min(other, 0.5), 1e-300))
}

# A final analysis takes the place of a look that stopped the trial. With no more information than
# a look that did not, it is that look.
at_boundary <- function(test, plan, look, earlier) {
  size <- function(z) if (test$sides == 2) abs(z) else test$way * z
  k <- length(earlier$reached)
  total <- max(plan$planned)
  amount <- test$amount
  stopped_by <- NULL
  if (k) {
    g <- spending_design(c(earlier$reached, max(total, earlier$totals)), earlier$totals, test, plan)
    for (i in 1:k) put_stage(test, g, i, paste0("look_", i), earlier$reached[i], earlier$z[i])
    if (is.null(look) && isTRUE(size(earlier$z[k]) > g$criticalValues[k])) {
      stopped_by <- g$criticalValues[k]
      k <- k - 1
    } else if (is.null(look) && amount < 1.001 * earlier$reached[k]) {
      look <- k
      amount <- earlier$reached[k]
      k <- k - 1
    }
  }
  later <- head(plan$planned, -1)[-seq_len(c(look, 1)[1])]
  later <- if (!is.null(look)) c(later[later >= 1.001 * amount], total)
  amounts <- c(earlier$reached[seq_len(k)], amount, later)
  totals <- c(earlier$totals, rep(total, length(amounts)))[seq_along(amounts[-1])]
  g <- spending_design(amounts, totals, test, plan)
  lower <- if (is.null(look)) NA else futility_bounds(amounts, totals, test, plan)
  k <- k + 1
  for (i in k:length(amounts)) {
    name <- if (i == length(amounts)) "final" else paste0("look_", i)
    put_stage(test, g, i, name, amounts[i], if (i == k) test$z else NA, test$way * lower[i])
  }
  b <- g$criticalValues
  reach <- c(stopped_by, b[k])[1]
  put_moved(test, "repeated", 1 - 2 * test$alpha / test$sides, c(0, -reach, reach))
  if (is.null(look) || size(test$z) > b[k]) {
    put_stagewise(test, b[seq_len(k - 1)], amounts[1:k])
    return(test$verdict(NULL, test$sides * pnorm(-b[k]), pnorm(-reach)))
  }
  put_conditional_power(test, b[-(1:k)], amount, later)
  if (isTRUE(test$way * test$z < lower[k])) "futility boundary crossed" else "boundary not crossed"
}

# Each interim look spends by its share of the total that was then planned, and the last look all
# that is left. rpact's own functions take shares of the last look, so the amounts are written out.
spending_design <- function(amounts, totals, test, plan, sides = test$sides, ...) {
  alpha <- test$alpha * sides / test$sides
  if (length(amounts) == 1) return(list(criticalValues = -qnorm(alpha / sides), alphaSpent = alpha))
  design <- function(...) {
    suppressMessages(rpact::getDesignGroupSequential(
      informationRates = amounts / max(amounts), alpha = alpha, sided = sides, tolerance = 1e-10, ...))
  }
  share <- head(amounts, -1) / totals
  spent <- switch(plan$spending, pocock = alpha * log1p((exp(1) - 1) * share),
                  obrien_fleming = 2 * sides * pnorm(qnorm(alpha / sides / 2) / sqrt(share)),
                  haybittle_peto = head(design(typeOfDesign = "HP")$alphaSpent, -1))
  spent <- c(cummax(spent), alpha)
  g <- design(typeOfDesign = "asUser", userAlphaSpending = spent, ...)
  # rpact calls a very high boundary infinite. So little has stopped before it that it stands alone.
  b <- ifelse(is.finite(g$criticalValues), g$criticalValues, -qnorm(diff(c(0, spent)) / sides))
  list(criticalValues = b, alphaSpent = spent, futilityBounds = g$futilityBounds)
}

futility_bounds <- function(amounts, totals, test, plan) {
  if (is.null(plan$power)) return(NA)
  type <- c(obrien_fleming = "bsOF", pocock = "bsP")[[plan$futility_spending]]
  g <- spending_design(amounts, totals, test, plan, 1, beta = 1 - plan$power,
                       typeBetaSpending = type, bindingFutility = FALSE)
  # rpact looks no lower than -6.
  replace(g$futilityBounds, g$futilityBounds < -5.999, NA)
}

# The chance that a standard normal sequence leaves above `upper` before it leaves below `lower`.
crossing <- function(upper, lower, amounts) {
  if (length(upper) == 1) return(pnorm(-upper))
  lower <- pmin(if (is.null(lower)) -Inf else lower, upper)
  found <- rpact::getGroupSequentialProbabilities(rbind(lower, upper), amounts / max(amounts))
  sum(found[3, ] - found[2, ])
}

put_stagewise <- function(test, before, amounts) {
  way <- if (test$sides == 1) test$way else if (test$z > 0) 1 else -1
  z <- way * test$z
  beyond <- function(mean) {
    shift <- mean * sqrt(amounts / max(amounts))
    crossing(c(before, z) - shift, if (test$sides == 2) -c(before, z) - shift, amounts)
  }
  errors <- sapply(c(0.5, (1 - test$level) / 2, (1 + test$level) / 2), function(chance) {
    found <- uniroot(function(mean) beyond(mean) - chance, c(-1, 1), extendInt = "upX", tol = 1e-10)
    way * (found$root - z)
  })
  put_moved(test, "stagewise", test$level, c(errors[1], sort(errors[-1])))
  in_look("stagewise", put(c(p = min(test$sides * beyond(0), 1)), test$arm, test$time))
}

put_conditional_power <- function(test, bounds, amount, later) {
  way <- if (test$way != 0) test$way else if (test$z > 0) 1 else -1
  gain <- later - amount
  powers <- sapply(way * c(design = test$designed, trend = test$z, null = 0), function(mean) {
    score <- way * test$z * sqrt(amount) + mean * gain / sqrt(amount)
    given <- function(z) (z * sqrt(later) - score) / sqrt(gain)
    crossing(given(bounds), if (test$sides == 2) given(-bounds), gain)
  })
  in_look("conditional_power", put(powers, test$arm, test$time))
}

in_look <- function(name, code) filed_under(code, part = part_named(paste0("interim.", name)))

put_stage <- function(test, design, i, name, amount, z, futility = NA) {
  b <- design$criticalValues[i]
  values <- c(amount = amount, boundary = b, nominal_p = test$sides * pnorm(-b),
              spent_p = design$alphaSpent[i], z = z, futility = futility)
  in_look(name, put(values[is.finite(values)], test$arm, test$time))
}

# An estimate and its limits, each where the effect's own interval ends for a normal deviate.
put_moved <- function(test, name, level, errors) {
  e <- test$effect
  found <- sapply(errors, function(z) {
    if (is.null(e$limits)) return(e$value - sign(z) * qt(pnorm(-abs(z)), e$df) * e$se)
    if (abs(z) < 1e-6) e$value else e$limits(1 - 2 * pnorm(-abs(z)))[1 + (z > 0)]
  })
  if (is_ratio(test$measure)) found <- exp(found)
  in_look(name, put_interval(test$measure, found[1], found[-1], level, test$arm, test$time))
}
