\name{estimate_R}
\alias{estimate_R}
\alias{wallinga_teunis}
\title{Estimate Rt with EpiEstim's Arguments}
\description{
  \code{estimate_R} gives the instantaneous reproduction number and \code{wallinga_teunis} the cohort one, as
  their namesakes in \pkg{EpiEstim} do. By default both fit a model with superspreading, and add its k.
}
\usage{
estimate_R(incid, method = c("non_parametric_si", "parametric_si"),
           config = list(), estimator = "heterogeneous", ...,
           dt = 1L, dt_out = 7L, date_convention = NULL)

wallinga_teunis(incid, method = c("non_parametric_si", "parametric_si"),
                config = list(), estimator = "heterogeneous", ...)
}
\arguments{
  \item{incid}{Counts: any object that \code{\link{estimate_rt}} takes. A data frame comes with \code{I}, or with
    \code{local} and \code{imported}, and optionally \code{dates}. \code{NA} is a day without a report, never 0;
    an estimator that cannot handle one says so. With \code{report_date}, a row holds the cases of its date that
    were first known on that day, and late reports are allowed for. A case whose date is \code{NA} then has one
    imputed for the fit, but is not in the result's \code{I}.}
  \item{method}{How \code{config} gives the serial interval: as \code{si_distr}, or as \code{mean_si} and
    \code{std_si}. It is used as the generation interval. \code{estimate_R} also takes \code{"uncertain_si"}, and
    averages over eight intervals that stand for its truncated normal distributions; \code{n1} and \code{n2} are
    not used.}
  \item{dt}{7 for weekly totals. An object that knows its weeks or months needs none.}
  \item{dt_out}{The days in each window over weekly or monthly totals.}
  \item{date_convention}{Whether plain dates are their weeks' \code{"start"} or \code{"end"}. By default the end,
    with a warning.}
  \item{config}{A list, or the result of \code{\link{make_config}}. Besides the interval it may hold
    \code{t_start} and \code{t_end} (weekly windows by default) and \code{seed}. \code{mean_prior} and
    \code{std_prior} are for Cori's method only. \code{n_sim} matters only to \code{"epiestim_wt"}.}
  \item{estimator}{A method of rt-hetero. \code{"heterogeneous"}, \code{"homogeneous"} and \code{"nowcast"}
    serve both functions.
    \code{"cori"} gives the numbers of EpiEstim's \code{estimate_R}, and \code{"wallinga_teunis"} the means of
    its \code{wallinga_teunis}.}
  \item{\dots}{The estimator's options, by name, as for \code{\link{estimate_rt}}, and its \code{denominator}.}
}
\details{
  These are refused by name: the methods \code{"si_from_data"} and
  \code{"si_from_sample"}, the arguments \code{si_data} and \code{si_sample}, and a changed
  \code{config$cv_posterior}, \code{recon_opt}, \code{iter}, \code{tol}, \code{grid} or
  \code{backimputation_window}. Without \code{config$seed}, the seed comes from R's generator, so
  \code{\link{set.seed}} repeats a fit. See \link{rthetero} for the Python side.
}
\value{
  A list of EpiEstim's class \code{estimate_R}, which \code{plot} draws. With EpiEstim 3, the table has that
  version's columns and rows, and \code{wallinga_teunis} returns its class \code{wallinga_teunis}. Weekly or
  monthly totals are shared evenly among their days in \code{I}, for display. It has EpiEstim's \code{R},
  \code{method}, \code{si_distr}, \code{SI.Moments}, \code{dates}, \code{I}, \code{I_local} and
  \code{I_imported}, and also:
  \item{k}{A data frame of one row, with the dispersion's \code{mean}, \code{sd}, \code{median} and interval
    bounds such as \code{lower_95}. \code{NULL} if k was not estimated.}
  \item{completed}{From \code{"nowcast"}: each day's count as reported, and as expected once all reports are in.}
  \item{estimator, seed}{How the fit was made.}
  \item{diagnostics}{A list: \code{converged}, \code{max_rhat}, \code{min_ess}, \code{divergences} and
    \code{messages}.}
}
\examples{
\donttest{
data(Flu2009)
config <- make_config(si_distr = Flu2009$si_distr, seed = 1)
res <- estimate_R(Flu2009$incidence, "non_parametric_si", config, inference = "laplace")
res$k
plot(res)
}
}
