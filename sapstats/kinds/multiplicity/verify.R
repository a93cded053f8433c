# Holm's adjustment of R's own p values: for an arm, of the test that its verdict waits on. A test
# that could not be done still counts in the family.
holm_family <- function(part, outcome, subgroup, term) {
  at <- function(i, code) filed_under(code, part = part[i], outcome = outcome[i], subgroup = subgroup[i])
  p <- rep(NA, length(part))
  for (i in seq_along(p)) at(i, {
    own <- PLACE$pending[[key_of("", term[i])]]
    p[i] <- if (is.null(own)) found_at("p", term[i]) else own$p
  })
  adjusted <- p.adjust(p, "holm", n = length(p))
  for (i in seq_along(p)) at(i, {
    put(c(p_adjusted = adjusted[i]), term[i])
    if (term[i] %in% ARMS) PLACE$pending[[key_of("", term[i])]]$p <- adjusted[i]
  })
}
