\name{notake_result}
\alias{notake_result}
\alias{as.data.frame.notake_result}
\alias{print.notake_result}
\alias{format.notake_result}
\alias{notake_variables}
\alias{notake_sites}
\alias{notake_load}
\alias{notake_save}
\title{Read, tabulate and store a result}
\description{
A result prints as its answer in words. \code{notake_variables} lists what it holds,
\code{as.data.frame} gives a long table, and \code{notake_sites} (or \code{sf::st_as_sf}) gives its
sites on their shapes. \code{notake_save} and \code{notake_load} write and read the NetCDF file
that the Python library and the workflow use. \code{saveRDS} works too.
}
\usage{
\method{as.data.frame}{notake_result}(x, row.names = NULL, optional = FALSE, ...,
  variables = NULL, stringsAsFactors = FALSE)
notake_variables(result)
notake_sites(result, layer = "sites")
notake_save(result, path)
notake_load(path)
}
\arguments{
  \item{x, result}{What \code{notake_run} or \code{notake_load} returned.}
  \item{row.names, optional, ...}{Not used.}
  \item{variables}{The names of the results wanted. By default, those that summarize each point of
    the study.}
  \item{stringsAsFactors}{Whether text becomes factors, with levels in the study's order.}
  \item{layer}{\code{"sites"}, or a layer with a further dimension, such as
    \code{"sites_by_time"}.}
  \item{path}{The path of a NetCDF file.}
}
\value{
\code{as.data.frame} returns a column for each dimension and each variable, and a row for each
combination of the dimensions. A variable is repeated along the dimensions that it lacks. A point
that was not solved has \code{NA}, and its \code{status} and \code{reason} say why.
}
