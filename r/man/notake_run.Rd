\name{notake_run}
\alias{notake_run}
\alias{notake_check}
\title{Run or check a study}
\description{
\code{notake_run} solves every point of a study. \code{notake_check} solves nothing, and prints
how the study's model and data were understood.
}
\usage{
notake_run(study, cores = 1, progress = interactive())
notake_check(study)
}
\arguments{
  \item{study}{The path of a study file, a nested list of the same keys, or a result (or its path)
    to compute again. In a list, a data frame, a matrix or an \code{sf} object may stand wherever
    the manual asks for a file, and the result of a fit may be \code{sample$from}.}
  \item{cores}{How many cores share the work, or \code{"all"}.}
  \item{progress}{Whether long work shows a progress bar.}
}
\details{
A single value may stand for a list of one. \code{NA} is a missing value, a factor is its labels,
and a date may be a \code{start}. Paths are relative to the working directory.

Bad input raises a \code{notake_input_error}, whose \code{key} names the place in the study. All
errors are also of the class \code{notake_error}, and warnings of \code{notake_warning}.
}
\value{
\code{notake_run} returns a \code{\link{notake_result}}. \code{notake_check} returns the lines that
it printed, invisibly.
}
\examples{
\dontrun{
notake_run(list(
  model = "competition_colonization",
  analysis = list(type = "steady_state"),
  sweep = list(reserves.fraction = c(0.1, 0.2, 0.4))
))
}
}
