// The published model as one would first write it: a dense Cholesky factor at every step, and log eta centred.
data {
  int<lower=1> n_days;
  array[n_days] int<lower=0> counts;
  int<lower=1> seed_days;
  int<lower=1> n_infectious;
  array[n_infectious] int<lower=1, upper=n_days> infectious;
  matrix[n_days, n_infectious] pmf_by_day;       // the weight of each infectious day in each day's pressure
  int<lower=0, upper=1> heterogeneous;
}
transformed data {
  array[n_days] real days = linspaced_array(n_days, 1, n_days);
  vector[n_infectious] cases = to_vector(counts[infectious]);
}
parameters {
  real log_k;
  real<lower=0> length_scale;
  vector[n_days] white;
  vector[n_infectious * heterogeneous] log_eta;
}
transformed parameters {
  vector[n_days] log_R = cholesky_decompose(add_diag(gp_exp_quad_cov(days, 1, length_scale), 1e-9)) * white;
}
model {
  vector[n_infectious] eta;
  if (heterogeneous) {
    eta = exp(log_eta);
    eta ~ gamma(exp(log_k) * cases, exp(log_k - log_R[infectious]));
    target += sum(log_eta);
  } else {
    eta = exp(log_R[infectious]) .* cases;
  }
  counts[seed_days + 1 : ] ~ poisson(1 + (pmf_by_day * eta)[seed_days + 1 : ]);
  white ~ std_normal();
  log_k ~ std_normal();
  length_scale ~ normal(17.5, 2.5);
}
