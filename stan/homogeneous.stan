// heterogeneous.stan with k infinite: every case is equally infectious, so eta[t] = R[t] * y[t].
functions {
  #include functions/coordinates.stan
  #include functions/gaussian_process.stan
  #include functions/renewal.stan
}
data {
  #include parts/curve_data.stan
  #include parts/count_data.stan
  #include parts/weight_data.stan
}
parameters {
  vector[n_free] hyper_white;
  vector[n_weights] weight_white;
}
transformed parameters {
  vector[n_hyper] log_hyper;                     // length_scale
  vector[n_weights] weights;
  real log_jacobian;
  {
    #include parts/weights.stan
  }
  vector[n_days] log_R
    = gaussian_process(weights, exp(log_hyper[1]), amplitude, squared_distance, nearby)[1 : n_days];
}
model {
  vector[n_infectious] eta = exp(log_R[infectious] + log_cases);
  counts ~ poisson(import_rate + infection_pressure(eta, lags, history)[explained]);
  weights ~ std_normal();
  target += normal_lupdf(exp(log_hyper[1]) | length_scale_mean, length_scale_sd) + log_hyper[1];
  target += log_jacobian;
}
