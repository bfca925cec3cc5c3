# Installing the Python library, and calling it.

notake_install <- function(source, envname = "notake", python = NULL) {
  if (missing(source) || !isTRUE(file.exists(source))) {
    refuse("should be the path of a wheel of notake, or of a checkout", "source")
  }
  if (!reticulate::virtualenv_exists(envname)) {
    reticulate::virtualenv_create(envname, python = python, packages = FALSE)
  }
  wanted <- paste0(normalizePath(source), "[gis,formats,tracks]")
  arguments <- c("-m", "pip", "install", "--quiet", "--upgrade", shQuote(wanted))
  if (system2(reticulate::virtualenv_python(envname), arguments) != 0) {
    refuse("could not be installed; it needs Python 3.11 or later, named by `python`", "source")
  }
  invisible(reticulate::virtualenv_python(envname))
}

# A Python that the user has chosen, or that is already running, comes first.
bridge <- function() {
  chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
  if (!chosen && reticulate::virtualenv_exists("notake")) {
    reticulate::use_virtualenv("notake", required = FALSE)
  }
  tryCatch(reticulate::import("notake.r_bridge"), error = function(error) {
    cause <- strsplit(conditionMessage(error), "\n")[[1]][1]
    remedy <- "call notake_install() and restart R, or set RETICULATE_PYTHON"
    text <- sprintf("the Python library notake could not be loaded (%s); %s", cause, remedy)
    stop(errorCondition(text, class = "notake_error"))
  })
}

# Python's errors and warnings arrive as values, and are signalled here.
call_python <- function(action, ...) {
  reply <- bridge()$call(action, ...)
  for (text in reply$warnings) {
    warning(warningCondition(text, class = "notake_warning"))
  }
  error <- reply$error
  if (!is.null(error)) {
    classes <- c(sprintf("notake_%s_error", error$kind), "notake_error")
    stop(errorCondition(error$message, key = error$key, class = classes))
  }
  reply$value
}

refuse <- function(text, key) {
  classes <- c("notake_input_error", "notake_error")
  stop(errorCondition(paste0(key, ": ", text), key = key, class = classes))
}

is_text <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value)
}
