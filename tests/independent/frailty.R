# A Cox model with a Gaussian frailty, and the standardised difference in survival from it.

# coxph's own search for the variance often stops short, and its sparse fit can lose an arm that
# is assigned by centre. So it fits each fixed variance densely, and the REML equation is solved here.
gaussian_frailty <- function(time, event, x, centre) {
  centre <- factor(centre)
  effects <- ncol(x) + seq_len(nlevels(centre))
  control <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
  fit_at <- function(theta) {
    coxph(Surv(time, event) ~ x + frailty.gaussian(centre, theta = theta, sparse = FALSE),
          control = control)
  }
  reml <- function(log_theta) {
    fit <- fit_at(exp(log_theta))
    mean(coef(fit)[effects]^2 + diag(fit$var)[effects]) / exp(log_theta) - 1
  }
  bounds <- log(c(1e-6, 16))
  if (reml(bounds[1]) > 0) {
    fit <- fit_at(exp(uniroot(reml, bounds, tol = 1e-9)$root))
    design <- cbind(x, model.matrix(~ centre - 1))
  } else {
    fit <- coxph(Surv(time, event) ~ x, control = control)
    design <- x
  }
  list(time = time, event = event, design = design, beta = unname(coef(fit)), variance = fit$var)
}

# Efron's cumulative baseline hazard, its variance at fixed coefficients, and its slope in them.
baseline_hazard <- function(fit, horizon) {
  risk <- drop(exp(fit$design %*% fit$beta))
  total <- list(value = 0, variance = 0, slope = 0)
  for (time in unique(fit$time[fit$event == 1 & fit$time <= horizon])) {
    dying <- fit$event == 1 & fit$time == time
    for (gone in (seq_len(sum(dying)) - 1) / sum(dying)) {
      weight <- risk * ((fit$time >= time) - gone * dying)
      step <- 1 / sum(weight)
      total <- Map(`+`, total, list(step, step^2, -step^2 * colSums(weight * fit$design)))
    }
  }
  total
}

# Mean predicted survival with everyone's `column` at 1, less that at 0, with its delta-method error.
standardised_difference <- function(fit, column, horizon) {
  hazard <- baseline_hazard(fit, horizon)
  under <- function(arm) {
    design <- fit$design
    design[, column] <- arm
    risk <- drop(exp(design %*% fit$beta))
    survival <- exp(-hazard$value * risk)
    list(value = mean(survival), by_hazard = -mean(survival * risk),
         by_beta = -hazard$value * colMeans(survival * risk * design))
  }
  difference <- Map(`-`, under(1), under(0))
  slope <- difference$by_beta + difference$by_hazard * hazard$slope
  variance <- difference$by_hazard^2 * hazard$variance + slope %*% fit$variance %*% slope
  list(value = difference$value, se = sqrt(drop(variance)))
}
