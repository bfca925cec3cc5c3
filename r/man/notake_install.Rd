\name{notake_install}
\alias{notake_install}
\title{Install the Python library}
\description{
Installs the Python library, with its readers of R, GIS and particle files, into a virtual
environment. The one called \code{notake} is then used unasked. For any other, set
\code{RETICULATE_PYTHON} or call \code{reticulate::use_virtualenv} first.
}
\usage{
notake_install(source, envname = "notake", python = NULL)
}
\arguments{
  \item{source}{The path of a wheel for this system, or of a checkout, which needs a compiler.}
  \item{envname}{The name or the path of the environment. It is made if need be.}
  \item{python}{Python 3.11 or later, to make it with. By default, the one that reticulate finds.}
}
\value{Invisibly, the path of the environment's Python.}
