// The model of Meagher and Friel:
//   y[t]   ~ Poisson(import_rate[t] + sum_s pmf[s] * eta[t - s])
//   eta[t] ~ Gamma(k * y[t], k / R[t]),  written as R[t] * y[t] * exp(excess[t])
//   log R  ~ GP(0, amplitude^2 * exp(-d^2 / (2 * length_scale^2)))
functions {
  #include functions/coordinates.stan
  #include functions/gamma_excess.stan
  #include functions/gaussian_process.stan
  #include functions/offspring.stan
  #include functions/renewal.stan
}
data {
  #include parts/curve_data.stan
  #include parts/count_data.stan
  #include parts/k_data.stan
  #include parts/weight_data.stan
  #include parts/score_data.stan
}
transformed data {
  vector[n_infectious] cases = exp(log_cases);
}
parameters {
  vector[n_free] hyper_white;
  vector[n_weights] weight_white;
  vector[n_infectious] score_white;
}
transformed parameters {
  vector[n_hyper] log_hyper;                     // length_scale, k
  vector[n_weights] weights;
  vector[n_infectious] excess;
  real log_jacobian;
  {
    #include parts/weights.stan
    vector[n_infectious] map_shape = exp(log_hyper[2]) * cases;
    #include parts/excess.stan
  }
  vector[n_days] log_R
    = gaussian_process(weights, exp(log_hyper[1]), amplitude, squared_distance, nearby)[1 : n_days];
}
model {
  vector[n_infectious] eta = exp(log_R[infectious] + log_cases + excess);
  counts ~ poisson(import_rate + infection_pressure(eta, lags, history)[explained]);
  excess ~ gamma_excess(exp(log_hyper[2]) * cases);
  weights ~ std_normal();
  log_hyper[2] ~ normal(log_k_mean, log_k_sd);
  target += offspring_log_likelihood(exp(log_hyper[2]), secondary, people);
  target += normal_lupdf(exp(log_hyper[1]) | length_scale_mean, length_scale_sd) + log_hyper[1];
  target += log_jacobian;
}
