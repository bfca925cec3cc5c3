# A result is the content of its NetCDF file, with the answer in words.

new_result <- function(value) {
  structure(list(netcdf = value$netcdf, answer = value$answer), class = "notake_result")
}

netcdf_of <- function(result) {
  if (!inherits(result, "notake_result")) {
    refuse("should be what notake_run() or notake_load() returned", "result")
  }
  result$netcdf
}

notake_load <- function(path) {
  if (!is_text(path)) {
    refuse("should be the path of a result, such as results/my_study/data.nc", "path")
  }
  new_result(call_python("load", whole_path(path)))
}

notake_save <- function(result, path) {
  writeBin(netcdf_of(result), path)
  invisible(path)
}

format.notake_result <- function(x, ...) {
  x$answer
}

print.notake_result <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

notake_variables <- function(result) {
  as.data.frame(call_python("variables", netcdf_of(result)))
}

# The names of the arguments are those of R's own as.data.frame.
# nolint start: object_name_linter.
as.data.frame.notake_result <- function(x, row.names = NULL, optional = FALSE, ...,
                                        variables = NULL, stringsAsFactors = FALSE) {
  # nolint end
  if (!is.null(row.names)) {
    refuse("is not used; name the results as in `variables = \"catch\"`", "row.names")
  }
  wanted <- if (!is.null(variables)) as.list(as.character(variables))
  found <- call_python("columns", netcdf_of(x), wanted)
  columns <- lapply(found, read_column, as_factor = stringsAsFactors)
  names(columns) <- vapply(found, function(column) column$name, "")
  list2DF(columns)
}

read_column <- function(column, as_factor) {
  count <- length(column$values) / 8
  values <- readBin(column$values, "double", count, endian = "little")
  if (is.null(column$levels)) {
    return(replace(values, is.nan(values), NA))
  }
  levels <- as.character(column$levels)
  if (as_factor) factor(levels[values], levels) else levels[values]
}

notake_sites <- function(result, layer = "sites") {
  if (!requireNamespace("sf", quietly = TRUE)) {
    stop(errorCondition("sites need the package sf; install it", class = "notake_error"))
  }
  path <- tempfile(fileext = ".gpkg")
  on.exit(unlink(path))
  call_python("sites", netcdf_of(result), enc2utf8(path))
  layers <- sf::st_layers(path)$name
  if (!isTRUE(layer %in% layers)) {
    refuse(paste("should be one of", toString(layers)), "layer")
  }
  sites <- sf::st_read(path, layer, quiet = TRUE, optional = TRUE)
  names(sites)[names(sites) == attr(sites, "sf_column")] <- "geometry"
  sf::st_set_geometry(sites, "geometry")
}

st_as_sf.notake_result <- function(x, ...) { # nolint: object_name_linter.
  notake_sites(x, ...)
}

notake_figures <- function(result, folder, format = c("png", "pdf", "svg"), dpi = 200) {
  netcdf <- netcdf_of(result)
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  invisible(unlist(call_python("figures", netcdf, whole_path(folder), match.arg(format), dpi)))
}

plot.notake_result <- function(x, which = NULL, ...) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  paths <- notake_figures(x, folder)
  shown <- if (is.null(which)) paths else paths[which]
  if (anyNA(shown)) {
    refuse(paste("should be among", toString(names(paths))), "which")
  }
  if (length(shown) > 1 && grDevices::dev.interactive(orNone = TRUE)) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  for (path in shown) {
    grid::grid.newpage()
    grid::grid.raster(png::readPNG(path))
  }
  invisible(names(shown))
}
