// The published model behind imperfect reporting. A report covers one day or several; some days have none.
//   pressure[t]   = import_rate[t] + sum_s pmf[s] * eta[t - s]
//   counts[r]     ~ NegBinomial2(expected[r], 1 / noise^2),  expected[r] = sum of weekday * pressure over its days
//   infections[t] = pressure[t] * (1 + belief[t] * (counts[r] / expected[r] - 1)) + known[t]
//   belief[t]     = belief_cap[t] / (1 + expected[r] * noise^2),  the share of the scatter that is real
//   eta[t]        ~ Gamma with mean R[t] * infections[t]
// So only the believed part of a report's surprise goes on to infect. A very large k makes it homogeneous.
functions {
  #include functions/coordinates.stan
  #include functions/gamma_excess.stan
  #include functions/gaussian_process.stan
  #include functions/offspring.stan
  #include functions/renewal.stan
  #include functions/reporting.stan
}
data {
  #include parts/curve_data.stan
  #include parts/k_data.stan
  real log_noise_mean;
  real<lower=0> log_noise_sd;
  real<lower=0> weekday_sd;
  real<lower=0, upper=1> probability;            // that a case is reported
  vector<lower=0>[n_days] import_rate;
  array[n_days] int<lower=1, upper=7> weekday_of;

  int<lower=1> n_reports;
  array[n_reports] int<lower=0> counts;
  int<lower=1> n_covered;                        // reports × the longest one's days
  array[n_covered] int<lower=1, upper=n_days + 1> covered;    // by report within position; n_days + 1 pads

  // For each infectious day. A day without a report points to any report and has a belief_cap of 0.
  array[n_infectious] int<lower=1, upper=n_reports> report_of;
  vector<lower=0, upper=1>[n_infectious] belief_cap;
  vector<lower=0, upper=1>[n_infectious] seeding;
  vector<lower=0>[n_infectious] known;           // imported cases, and all cases of a seed day
  vector<lower=0>[n_infectious] level;           // these four: see reported_shape
  vector<lower=0>[n_infectious] report_level;
  vector<lower=0>[n_infectious] surprise;
  vector<lower=0, upper=1>[n_infectious] unsplit;

  #include parts/weight_data.stan
  #include parts/score_data.stan
  matrix[n_infectious, n_terms] log_cases_centre;             // close to log infections; a shift, with no Jacobian
}
transformed data {
  int longest = n_covered %/% n_reports;
  vector[n_infectious] reported = to_vector(counts[report_of]);
}
parameters {
  vector[n_free] hyper_white;
  vector[n_weights] weight_white;
  vector[n_infectious] score_white;
}
transformed parameters {
  vector[n_hyper] log_hyper;                     // length_scale, k, noise
  vector[n_weights] weights;                     // the bumps', then seven for the weekdays
  vector[n_infectious] shape;
  vector[n_infectious] log_eta_over_R;
  real log_jacobian;
  {
    #include parts/weights.stan
    real noise = exp(log_hyper[3]);
    vector[n_infectious] rough_belief = belief_cap ./ (1 + report_level * square(noise));
    shape[ : ] = reported_shape(exp(log_hyper[2]), noise, probability, rough_belief, level, surprise, unsplit,
                                known, seeding);
    vector[n_infectious] map_shape = shape;
    vector[n_infectious] excess;
    #include parts/excess.stan
    log_eta_over_R = log_cases_centre * terms + excess;
  }
  vector[n_days] log_R
    = gaussian_process(weights, exp(log_hyper[1]), amplitude, squared_distance, nearby)[1 : n_days];
  vector[7] weekday_effect = weekday_sd * tail(weights, 7);
}
model {
  real noise = exp(log_hyper[3]);
  vector[7] weekday = 7 * softmax(weekday_effect);
  vector[n_days] pressure
    = import_rate + infection_pressure(exp(log_R[infectious] + log_eta_over_R), lags, history)[1 : n_days];
  vector[n_reports] expected
    = to_matrix(append_row(weekday[weekday_of] .* pressure, 0)[covered], n_reports, longest)
      * rep_vector(1, longest);
  vector[n_infectious] belief = belief_cap ./ (1 + expected[report_of] * square(noise));
  vector[n_infectious] infections
    = known + (1 - seeding) .* pressure[infectious] .* (1 - belief + belief .* reported ./ expected[report_of]);

  counts ~ neg_binomial_2(expected, inv_square(noise));
  target += gamma_excess_lpdf(log_eta_over_R - log(infections) | shape);
  weights ~ std_normal();
  log_hyper[2] ~ normal(log_k_mean, log_k_sd);
  log_hyper[3] ~ normal(log_noise_mean, log_noise_sd);
  target += offspring_log_likelihood(exp(log_hyper[2]), secondary, people);
  target += normal_lupdf(exp(log_hyper[1]) | length_scale_mean, length_scale_sd) + log_hyper[1];
  target += log_jacobian;
}
