\name{rthetero-package}
\alias{rthetero-package}
\alias{rthetero}
\docType{package}
\title{Rt and Superspreading, from R}
\description{
  Calls the Python package rt-hetero through \pkg{reticulate}. Use \code{\link{estimate_R}} in a script written
  for \pkg{EpiEstim}, or \code{\link{estimate_rt}} for a table with one row a day. Python's errors and warnings
  arrive as R's.
}
\section{Installing the Python side}{
  rt-hetero is on no package index. In a clone of its repository, with Python 3.11 or later:
  \preformatted{python3 -m venv .venv && .venv/bin/pip install .}
  \pkg{reticulate} chooses the Python, once in each R session. Name it before the first estimate, or in
  \file{.Renviron}:
  \preformatted{Sys.setenv(RETICULATE_PYTHON = "/path/to/the/clone/.venv/bin/python")}
  That Python must have a shared \code{libpython}.
}
