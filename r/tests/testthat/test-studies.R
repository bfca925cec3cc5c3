test_that("a sweep comes back as a long table", {
  result <- notake_run(logistic(sweep = list(h = c(0.2, 0.6), r = 1:3)))
  table <- as.data.frame(result, variables = c("mean_density", "status"))
  expect_named(table, c("h", "r", "state", "zone", "mean_density", "status"), ignore.order = TRUE)
  fished <- table[table$zone == "fished", ]
  expect_equal(nrow(fished), 6)
  expect_equal(fished$mean_density, 1 - fished$h / fished$r, tolerance = 1e-6)
  expect_equal(unique(table$status), "solved")
  expect_true("mean_density" %in% names(as.data.frame(result)))
  expect_s3_class(as.data.frame(result, stringsAsFactors = TRUE)$zone, "factor")
  expect_true("mean_density" %in% notake_variables(result)$variable)
  expect_output(print(result), "density")
})

test_that("single values, whole numbers, factors, NA and empty lists are read as R means them", {
  study <- logistic(
    list(type = factor("trajectory"), years = 60, every = 30),
    sweep = list(r = 2), parameters = list(h = list(time = 0, values = 0.5)),
    initial = list(), timeout = NA, illustrative = "h"
  )
  expect_equal(density_in(notake_run(study), "fished")[3], 0.75, tolerance = 1e-5)
  study <- logistic(sweep = list(h = stats::quantile(c(0.2, 0.6), c(0, 1))))
  expect_equal(density_in(notake_run(study), "fished"), c(0.8, 0.4), tolerance = 1e-6)
})

test_that("names that R leaves on values are not keys", {
  study <- logistic(parameters = list(h = c(estimate = 0.2), r = matrix(2)))
  expect_equal(density_in(notake_run(study), "fished"), 0.9, tolerance = 1e-6)
  search <- list(type = "threshold", event = "invasion", vary = "h", between = c(lo = 0.1, hi = 3))
  study <- logistic(search, parameters = c(r = 2))
  study$seascape <- study$reserves <- NULL
  expect_equal(as.data.frame(notake_run(study))$threshold[1], 2, tolerance = 1e-4)
})

test_that("one site, one interval and one phase are lists of one", {
  protected <- function(study) as.data.frame(notake_run(study), variables = "protected")$protected
  study <- supplied(links)
  study$sweep <- list(reserves.sites = list("c", c("c", "B 2")))
  expect_equal(protected(study), c(0, 0, 0, 1, 1, 1))
  study <- logistic(list(type = "plans", objective = "biomass", plans = list(p = "c", q = "B 2")))
  study$seascape <- supplied(links)$seascape
  study$reserves <- NULL
  expect_output(notake_check(study), "ok: plans")
  study <- logistic(time = list(fixed = 2))
  study$seascape <- list(type = "coast", length = 10, cells = 20)
  study$reserves <- list(intervals = c(2, 4), phases = list(time = 1, intervals = c(2, 7)))
  expect_equal(mean(protected(study)), 0.5)
})

test_that("values by class and by site follow their names", {
  effects <- matrix(c(-1, -0.5, -0.1, -1), 2, dimnames = rep(list(c("y", "x")), 2))
  web <- list(
    classes = list(kind = c("x", "y")),
    parameters = list(
      r = list(over = "kind", values = c(y = 0.5, x = 1)),
      A = list(over = c("kind", "kind"), values = effects)
    ),
    states = list(n = list(over = "kind", rate = "n * (r + A @ n)", initial = 0.2))
  )
  result <- notake_run(list(model = web, analysis = list(type = "steady_state")))
  table <- as.data.frame(result, variables = "n_by_kind")
  expect_equal(table$n_by_kind[table$zone == "fished"], c(15, 8) / 19, tolerance = 1e-6)

  released <- stats::setNames(c(100, 200, 300), rownames(links))
  years <- list(`2001` = 0.5 * links, `2002` = 1.5 * links)
  counts <- list(file = links * released, released = rev(released))
  for (form in list(counts, list(years = years, order = "mean"))) {
    table <- as.data.frame(notake_run(supplied(form)), variables = "density")
    expect_equal(table$density, supplied_density)
  }
  study <- supplied(links, table = data.frame(area = rep(1, 3), row.names = rownames(links)))
  study$model <- list(parameters = c(s = 1), states = list(n = list(rate = "s - n", initial = 1)))
  study$parameters <- list(s = rev(released))
  table <- as.data.frame(notake_run(study), variables = "density")
  expect_equal(table$density, unname(released))
})

test_that("tracks may be points, and R's units are converted or refused", {
  reefs <- data.frame(site = c("a", "b"), lon = c(0, 0.1), lat = 0)
  tracks <- data.frame(particle = 1, lon = c(0, 0.05, 0.1), lat = 0)
  tracks$time <- as.difftime(c(0, 24, 48), units = "hours")
  tracks <- sf::st_transform(sf::st_as_sf(tracks, coords = c("lon", "lat"), crs = 4326), 32631)
  window <- as.difftime(c(24, 48), units = "hours")
  counted <- list(tracks = tracks, competent = window, radius = units::set_units(4000, "m"))
  study <- supplied(counted, table = reefs)
  study$seascape$rows <- NULL
  table <- as.data.frame(notake_run(study), variables = "density")
  expect_equal(table$density, c(0.5, 0.75))
  study <- logistic(list(type = "trajectory", years = as.difftime(3, units = "weeks")))
  expect_error(notake_run(study), "analysis.years: has units", class = "notake_input_error")
})

test_that("a data frame with dates is a series", {
  fishing <- data.frame(day = as.Date(c("2001-01-01", "2041-01-01")), rate = c(0.2, 0.6))
  series <- list(file = fishing, time = "day", column = "rate", start = as.Date("2001-01-01"))
  study <- logistic(list(type = "trajectory", years = 80, every = 40))
  for (start in list(series$start, as.POSIXct("2001-01-01", tz = "Asia/Tokyo"))) {
    series$start <- start
    study$parameters <- list(h = series)
    expect_equal(density_in(notake_run(study), "fished")[2:3], c(0.8, 0.4), tolerance = 1e-5)
  }
})

test_that("matrices keep their labels and their orientation", {
  edges <- as.data.frame(as.table(links))
  names(edges) <- c("source", "destination", "value")
  unmarked <- links
  dimnames(unmarked) <- lapply(dimnames(links), iconv, from = "UTF-8", to = "", mark = FALSE)
  forms <- list(links, as.table(links), as.data.frame(links), edges)
  forms <- c(forms, if (l10n_info()[["UTF-8"]]) list(unmarked))
  for (form in c(forms, Matrix::Matrix(links, sparse = TRUE))) {
    table <- as.data.frame(notake_run(supplied(form)), variables = "density")
    expect_equal(table$density[match(rownames(links), table$site)], supplied_density)
  }
  table <- as.data.frame(notake_run(supplied(unname(links))), variables = "density")
  expect_equal(table$density, supplied_density)
})

test_that("sites go in and come out as simple features", {
  reefs <- data.frame(site = rownames(links), x = c(-120, -119.9, -119.8), y = 34)
  reefs <- sf::st_as_sf(reefs, coords = c("x", "y"), crs = 4326)
  study <- supplied(links, table = reefs)
  study$reserves <- list(sites = "c")
  sites <- sf::st_as_sf(notake_run(study))
  expect_equal(sites$site, reefs$site)
  expect_equal(sites$protected, c(0, 0, 1))
  expect_equal(sites$density_n, supplied_density)
  expect_equal(sf::st_coordinates(sites), sf::st_coordinates(reefs), ignore_attr = TRUE)
  expect_true(sf::st_is_longlat(sites))
})

test_that("a stored result is read and computed again", {
  result <- notake_run(supplied(links))
  path <- notake_save(result, tempfile(fileext = ".nc"))
  expected <- as.data.frame(result, variables = "density")
  for (again in list(notake_load(path), notake_run(path), unserialize(serialize(result, NULL)))) {
    expect_equal(as.data.frame(again, variables = "density"), expected)
  }
  expect_output(notake_check(supplied(links)), "3 sites")
  expect_output(notake_check(logistic()), "species: n")
})

test_that("errors and warnings are R conditions", {
  error <- expect_error(notake_run(logistic(parameters = list(hh = 1))), "did you mean 'h'")
  expect_s3_class(error, "notake_input_error")
  expect_equal(error$key, "parameters.hh")
  expect_false(grepl("Traceback", conditionMessage(error)))
  expect_error(notake_run("absent.yaml"), class = "notake_input_error")
  expect_error(notake_run(logistic(parameters = list(h = mean))), "parameters.h: cannot be")
  expect_error(notake_run(supplied(-links)), "^seascape.connectivity.rds")
  expect_error(notake_install("notake"), "path of a wheel")
  expect_warning(notake_run(supplied(100 * links)), class = "notake_warning") |> suppressWarnings()
  expect_error(as.data.frame(notake_run(logistic()), variables = "densty"), "did you mean")
})

test_that("the usual figures are drawn and saved", {
  result <- notake_run(logistic(sweep = list(h = c(0.2, 0.4, 0.6))))
  paths <- notake_figures(result, tempfile(), "pdf")
  expect_true(all(file.size(paths) > 1000))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_equal(plot(result), names(paths))
})
