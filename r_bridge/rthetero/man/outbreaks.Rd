\name{outbreaks}
\docType{data}
\alias{Flu1918}
\alias{Flu2009}
\alias{Measles1861}
\alias{SARS2003}
\alias{Smallpox1972}
\alias{flu_2009_NYC_school}
\alias{mers_2014_15}
\title{EpiEstim's Outbreaks}
\description{
  \code{data(Flu2009)} and the like load these data sets from \pkg{EpiEstim}. This package holds no copy. For
  their contents and sources, see EpiEstim's help, as in \code{help("Flu2009", package = "EpiEstim")}.
}
\keyword{datasets}
