# Studies: from R's values to those that a study file would hold.

notake_run <- function(study, cores = 1, progress = interactive()) {
  cores <- as_value(cores, "cores")
  new_result(call_python("run", as_study(study), isTRUE(progress), cores))
}

notake_check <- function(study) {
  lines <- as.character(call_python("check", as_study(study)))
  writeLines(lines)
  invisible(lines)
}

as_study <- function(study) {
  if (inherits(study, "notake_result")) {
    return(notake_save(study, tempfile(fileext = ".nc")))
  }
  if (is_text(study)) {
    return(whole_path(study))
  }
  if (!is.list(study) || is.data.frame(study) || is.null(names(study))) {
    refuse("should be the path of a study file, or a named list of its keys", "study")
  }
  as_value(study, character())
}

# Python may read `~` otherwise than R does.
whole_path <- function(path) {
  enc2utf8(path.expand(path))
}

# `key` holds the names that lead to the value.
as_value <- function(value, key) {
  dotted <- paste(key, collapse = ".")
  if (is.null(value)) {
    NULL
  } else if (inherits(value, "notake_result")) {
    value$netcdf
  } else if (is.language(value)) {
    refuse(sprintf("cannot be an R %s; write equations as text", class(value)[1]), dotted)
  } else if (inherits(value, c("units", "difftime"))) {
    as_value(without_units(value, dotted), key)
  } else if (stands_for_file(value, dotted)) {
    as_file(value, dotted)
  } else if (length(dim(value)) == 2) {
    rows <- unname(as.matrix(value))
    lapply(seq_len(nrow(rows)), function(row) as_list(rows[row, ], key))
  } else if (is_single(value)) {
    as_scalar(value, dotted)
  } else {
    as_list(value, key)
  }
}

stands_for_file <- function(value, key) {
  is_table <- is.data.frame(value) && !endsWith(key, ".values")
  if (is_table || inherits(value, "sfc") || length(dim(value)) > 2) {
    return(TRUE)
  }
  is_numbers <- length(dim(value)) == 2 || (is.numeric(value) && length(value) > 1)
  is_numbers && (call_python("takes_file", key, max(length(dim(value)), 1L)) || by_site(value, key))
}

# The names of a series, or of a number with its options, are not sites.
by_site <- function(value, key) {
  has_sites <- !is.null(names(value)) && !"values" %in% names(value)
  has_sites && call_python("is_by_site", key)
}

# Only where a key has units of its own can R's be converted to them.
without_units <- function(value, key) {
  if (inherits(value, "difftime") && grepl("\\.competent(\\.[01])?$", key)) {
    return(as.numeric(value, units = "days"))
  }
  in_km <- "seascape\\.(adult_range|cell_size|.+\\.radius)$"
  if (inherits(value, "units") && grepl(in_km, key)) {
    return(as.numeric(units::set_units(value, "km", mode = "standard")))
  }
  refuse("has units, which are not converted here; give plain numbers in the study's units", key)
}

is_single <- function(value) {
  is_plain <- !is.list(value) || inherits(value, "POSIXlt")
  length(value) == 1 && is_plain && is.null(names(value)) && !inherits(value, "AsIs")
}

# The names of a list or a vector that are keys of the study, if any.
keys_of <- function(value, key) {
  labels <- names(value)
  is_sound <- all(nzchar(labels)) && !anyDuplicated(labels)
  if (is.list(value) || length(key) == 1) {
    remedy <- "should have a different name for each value, or no names"
    return(if (is_sound) labels else refuse(remedy, paste(key, collapse = ".")))
  }
  if (is_sound && !lists_sweep(labels, key)) labels
}

# Names on a vector of values to try, as from quantile(), are not keys, unless they are a range's.
lists_sweep <- function(labels, key) {
  key[1] == "sweep" && !"points" %in% labels && !all(c("from", "to") %in% labels)
}

as_list <- function(value, key) {
  labels <- keys_of(value, key)
  if (is.list(value) && all(c("over", "values") %in% labels)) {
    value$values <- by_label(value$values)
  }
  oldClass(value) <- setdiff(oldClass(value), "AsIs")
  places <- if (is.null(labels)) seq_along(value) - 1 else enc2utf8(labels)
  values <- lapply(seq_along(value), function(i) as_value(value[[i]], c(key, places[i])))
  names(values) <- if (!is.null(labels)) places
  # Python drops a vector's names where it can have no keys.
  if (is.list(value) || is.null(labels)) values else list(`named vector` = values)
}

# Values by class, as lists that keep the labels of each side. Those are matched to the classes.
by_label <- function(values) {
  if (length(dim(values)) != 2) {
    return(if (is.null(names(values))) values else as.list(values))
  }
  values <- as.matrix(values)
  rows <- lapply(seq_len(nrow(values)), function(row) {
    structure(as.list(unname(values[row, ])), names = colnames(values))
  })
  structure(rows, names = rownames(values))
}

as_scalar <- function(value, key) {
  if (!is.atomic(value) && !inherits(value, "POSIXlt")) {
    refuse(sprintf("cannot be an R %s; write equations as text", class(value)[1]), key)
  }
  if (is.na(value)) {
    NULL
  } else if (inherits(value, "Date")) {
    format(value, "%Y-%m-%d")
  } else if (inherits(value, "POSIXt")) {
    format(value, "%Y-%m-%dT%H:%M:%S%z")
  } else if (is.factor(value) || is.character(value)) {
    enc2utf8(as.character(value))
  } else if (is.logical(value)) {
    as.vector(value)
  } else if (is.numeric(value)) {
    as_number(as.vector(unclass(value)))
  } else {
    refuse(sprintf("cannot be an R %s; give a plain number", class(value)[1]), key)
  }
}

as_number <- function(value) {
  is_whole <- value == round(value) && abs(value) <= .Machine$integer.max
  if (is_whole) as.integer(value) else value
}

# The Python library reads R's own files, with their labels, factors and dates.
as_file <- function(value, key) {
  if (is.data.frame(value) && grepl("\\.tracks(\\.[^.]+)?$", key)) {
    value <- as_tracks(value)
  }
  has_shapes <- inherits(value, c("sf", "sfc"))
  path <- tempfile(fileext = if (has_shapes) ".gpkg" else ".rds")
  on.exit(unlink(path))
  if (has_shapes) {
    shapes <- if (inherits(value, "sfc")) sf::st_sf(geometry = value) else value
    suppressMessages(sf::st_write(shapes, path, layer = "shapes", quiet = TRUE))
  } else {
    saveRDS(as_stored(value, key), path, version = 2)
  }
  call_python("file", enc2utf8(path), key)
}

# Points become columns, and spans of time say their units in their headings.
as_tracks <- function(tracks) {
  if (inherits(tracks, "sf")) {
    on_globe <- !is.na(sf::st_crs(tracks))
    points <- sf::st_coordinates(if (on_globe) sf::st_transform(tracks, 4326) else tracks)
    tracks <- sf::st_drop_geometry(tracks)
    tracks[if (on_globe) c("lon", "lat") else c("x", "y")] <- list(points[, "X"], points[, "Y"])
  }
  for (name in intersect(c("time", "age"), names(tracks))) {
    if (inherits(tracks[[name]], "difftime")) {
      tracks[[name]] <- as.numeric(tracks[[name]], units = "days")
      names(tracks)[names(tracks) == name] <- paste0(name, "_days")
    }
  }
  tracks
}

as_stored <- function(value, key) {
  if (is.data.frame(value)) as_stored_frame(value, key) else as_stored_array(value)
}

as_stored_array <- function(value) {
  # Text from read.csv() or source() does not say its encoding, and nor would the file.
  if (!is.null(dimnames(value))) {
    dimnames(value) <- lapply(dimnames(value), function(side) if (!is.null(side)) enc2utf8(side))
  }
  if (is.table(value)) {
    array(as.vector(value), dim(value), dimnames(value))
  } else if (is.numeric(value) && is.null(dim(value)) && !is.null(names(value))) {
    array(as.vector(value), length(value), list(site = enc2utf8(names(value))))
  } else {
    value
  }
}

as_stored_frame <- function(value, key) {
  columns <- lapply(names(value), function(name) as_column(value[[name]], name, key))
  names(columns) <- enc2utf8(names(value))
  # Numbered rows, as subset() leaves them, are no labels.
  rows <- attr(value, "row.names")
  rows <- if (is.character(rows)) enc2utf8(rows) else seq_len(nrow(value))
  structure(columns, class = "data.frame", row.names = rows)
}

as_column <- function(column, name, key) {
  if (inherits(column, "POSIXlt")) {
    return(as.POSIXct(column))
  }
  if (is.list(column) || NCOL(column) > 1) {
    refuse(sprintf("column '%s' has several values in a row; leave it out", name), key)
  }
  if (is.factor(column) || is.character(column)) {
    return(enc2utf8(as.character(column)))
  }
  if (inherits(column, c("Date", "POSIXct"))) column else as.vector(unclass(column))
}
