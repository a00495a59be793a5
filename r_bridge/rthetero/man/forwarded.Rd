\name{make_config}
\alias{make_config}
\alias{discr_si}
\alias{overall_infectivity}
\alias{estimate_R_plots}
\title{Functions Forwarded to EpiEstim}
\description{Each calls its namesake in \pkg{EpiEstim}, so that a script needs only \code{library(rthetero)}.}
\usage{
make_config(...)
discr_si(...)
overall_infectivity(...)
estimate_R_plots(...)
}
\arguments{
  \item{\dots}{The arguments of \code{\link[EpiEstim]{make_config}}, \code{\link[EpiEstim]{discr_si}},
    \code{\link[EpiEstim]{overall_infectivity}} or \code{\link[EpiEstim]{estimate_R_plots}}.}
}
\value{What EpiEstim's function returns.}
