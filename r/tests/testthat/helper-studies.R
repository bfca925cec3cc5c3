# A logistic stock whose adults stay put, so each zone settles at 1 - (fishing there) / r.
logistic <- function(analysis = list(type = "steady_state"), ...) {
  model <- list(
    parameters = list(r = 1, h = 0.4),
    states = list(n = list(rate = "r * n * (1 - n) - h * fished * n", initial = 0.5))
  )
  zones <- list(seascape = list(type = "zones"), reserves = list(fraction = 0.25))
  c(list(model = model, analysis = analysis, ...), zones)
}

density_in <- function(result, zone) {
  table <- as.data.frame(result, variables = "mean_density")
  table$mean_density[table$zone == zone]
}

links <- matrix(
  c(0.5, 0.1, 0, 0.2, 0.4, 0.3, 0, 0.1, 0.6), 3,
  byrow = TRUE, dimnames = rep(list(c("Baía", "B 2", "c")), 2)
)

# Larvae settle as `links` says, so the density at each site solves a linear system.
supplied <- function(connectivity, ...) {
  list(
    model = list(states = list(n = list(rate = "1 + disperse(n) - 2 * n", initial = 1))),
    seascape = list(type = "sites", connectivity = connectivity, rows = "sources", ...),
    analysis = list(type = "steady_state")
  )
}
supplied_density <- unname(solve(2 * diag(3) - t(links), rep(1, 3)))
