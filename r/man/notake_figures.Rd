\name{notake_figures}
\alias{notake_figures}
\alias{plot.notake_result}
\title{The usual figures of a result}
\description{\code{plot} draws them one after another, and \code{notake_figures} saves them.}
\usage{
\method{plot}{notake_result}(x, which = NULL, ...)
notake_figures(result, folder, format = c("png", "pdf", "svg"), dpi = 200)
}
\arguments{
  \item{x, result}{A \code{\link{notake_result}}.}
  \item{which}{The names or numbers of the figures to draw. By default, all.}
  \item{...}{Not used.}
  \item{folder}{Where to save them. It is made if need be.}
  \item{format}{The kind of file.}
  \item{dpi}{Dots per inch.}
}
\value{Invisibly, the names of the figures drawn, or the paths of those saved.}
