\name{estimate_rt}
\alias{estimate_rt}
\title{Estimate Rt for Each Day}
\description{Runs any method of rt-hetero, and returns the table that all of them share.}
\usage{
estimate_rt(cases, gi, method = "heterogeneous", ...,
            denominator = NULL, seed = NULL)
}
\arguments{
  \item{cases}{Counts by day, week or month: an \code{incidence} or \code{incidence2} object, a \code{ts}, a
    table of dates, a vector (whose names may be dates), or a data frame with \code{date} and
    \code{cases} (and optionally \code{imported}), or with EpiEstim's columns. \code{NA}, or a date left out,
    is a day without a report. With \code{report_date}, a row holds the cases of its date that were first known on
    that day, and a row whose date is \code{NA} has one imputed. A list of snapshots of one series is such a
    table too: data frames with \code{date} and \code{cases} or \code{confirm}, each dated by its name or, without
    names, by its last row. For \code{"nowcast"} it may also be a \code{\link{stream}}.}
  \item{gi}{The generation interval: \code{list(mean = , sd = )}, with an optional \code{max_days}, for a gamma
    distribution rounded to days, or probabilities from lag 0, such as \code{\link{discr_si}} gives, or
    a name that \command{rt-hetero intervals} lists, such as \code{"mpox"}.}
  \item{method}{A name that \command{rt-hetero methods} lists.}
  \item{\dots}{The method's options, by name, such as \code{inference = "laplace"} or \code{draws = 2000}.
    Priors are lists: \code{k = list(mu = 0, sigma = 1)} for log k, and
    \code{length_scale = list(mean = 17.5, sd = 2.5)}. \code{delay} (from infection to the count's date, for
    \code{"nowcast"}) and \code{truncation} (from that date to the report) are probabilities from lag 0, or
    \code{list(mean = , sd = )} for a gamma distribution; add \code{distribution = "lognormal"} for that one.
    With report dates, \code{no_cases_until} is today's date, if no case has come since the last report.
    \code{"nowcast"} also takes \code{streams}, a named list of \code{\link{stream}}s; \code{endemic = TRUE}, for
    counts that are a small share of the infections of a disease that stays; and \code{population}, the number
    of people who can be infected.}
  \item{denominator}{The column of tests done, or of the share of sites reporting, from 0 to 1. A column named
    \code{denominator} is used without it. With report dates, each row has its date's whole figure as then known.}
  \item{seed}{A whole number. Without one, it comes from R's generator.}
}
\value{
  A data frame with one row a day. What a method cannot give is \code{NA}.
  \item{region, t, date}{\code{t} counts from 1, and \code{date} is a \code{Date}.}
  \item{method, quantity}{The quantity is \code{"cohort"} or \code{"instantaneous"}.}
  \item{mean, sd, median}{Of Rt.}
  \item{lower_95, lower_90, lower_50, upper_50, upper_90, upper_95}{Equal-tailed intervals.}
  \item{p_above_1}{The probability that Rt exceeds 1.}
  \item{t_start, t_end}{The window behind the row.}
  \item{status}{\code{"ok"}, or why not to use the row: \code{"seed"}, \code{"censored"} or
    \code{"low_information"}.}
  Its attributes are \code{parameters} (a data frame with a row for each, such as \code{"k"}),
  \code{diagnostics} (as for \code{\link{estimate_R}}) and \code{seed}. \code{"nowcast"} adds \code{completed}:
  each day's count as reported, and as expected once all reports are in.
}
\examples{
\donttest{
data(Flu2009)
rt <- estimate_rt(Flu2009$incidence, list(mean = 2.6, sd = 1.5), inference = "laplace", seed = 1)
rt[rt$status == "ok", c("date", "median", "lower_95", "upper_95")]
attr(rt, "parameters")["k", ]
}
}
