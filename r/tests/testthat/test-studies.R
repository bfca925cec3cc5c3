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

test_that("a data frame with dates is a series", {
  fishing <- data.frame(day = as.Date(c("2001-01-01", "2041-01-01")), rate = c(0.2, 0.6))
  series <- list(file = fishing, time = "day", column = "rate", start = as.Date("2001-01-01"))
  study <- logistic(list(type = "trajectory", years = 80, every = 40))
  study$parameters <- list(h = series)
  expect_equal(density_in(notake_run(study), "fished")[2:3], c(0.8, 0.4), tolerance = 1e-5)
})

test_that("matrices keep their labels and their orientation", {
  edges <- as.data.frame(as.table(links))
  names(edges) <- c("source", "destination", "value")
  forms <- list(links, as.table(links), as.data.frame(links), edges)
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
