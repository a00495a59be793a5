// The curve, the generation interval and the priors.
int<lower=1> n_days;
int<lower=1> n_infectious;                       // days that have cases, or may have
array[n_infectious] int<lower=1, upper=n_days> infectious;

int<lower=1> n_lag_rows;                         // see infection_pressure
int<lower=1> n_lag_cols;
int<lower=1> n_history;
matrix[n_lag_rows, n_lag_cols] lags;
array[n_history] int<lower=1> history;

real<lower=0> amplitude;
real length_scale_mean;
real<lower=0> length_scale_sd;
int<lower=1> n_weights;                          // see gaussian_process
int<lower=1> spacing;
int<lower=1> reach;
int<lower=1> n_nearby;
matrix[spacing, reach] squared_distance;
array[n_nearby] int<lower=1, upper=n_weights> nearby;
