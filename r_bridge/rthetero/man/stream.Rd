\name{stream}
\alias{stream}
\title{Another Series of the Same Epidemic}
\description{Marks a series that rises and falls with infections, such as emergency visits or wastewater. The
  method \code{"nowcast"} takes streams beside the counts, or one in their place.}
\usage{
stream(values, kind = "count", delay = NULL)
}
\arguments{
  \item{values}{A data frame with \code{date} and \code{value}, or numbers named by their dates. If values get
    revised, a column \code{as_of} dates each release. The scale does not matter.}
  \item{kind}{\code{"count"}, \code{"share"} or \code{"concentration"}. Counts and shares a week apart are those of
    the week that ends on their date. A concentration is that of its day. A share or concentration of 0 is below
    detection.}
  \item{delay}{From infection to the value's date, written as for \code{\link{estimate_rt}}. By default it is
    that of the counts.}
}
\value{An object of class \code{rthetero_stream}. Its values are checked when it is fitted.}
\examples{
\donttest{
date <- as.Date("2024-01-01") + 0:41
cases <- data.frame(date, cases = rpois(42, 20 * exp(0.03 * 0:41)))
load <- data.frame(date, value = rlnorm(42, 0.03 * 0:41, 0.2))
wastewater <- stream(load, "concentration", delay = list(mean = 5, sd = 3))
tail(estimate_rt(cases, list(mean = 5, sd = 2.5), "nowcast",
                 streams = list(wastewater = wastewater), inference = "laplace"))
}
}
