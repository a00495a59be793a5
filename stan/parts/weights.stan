// From hyper_white and weight_white to log_hyper, weights and log_jacobian: see functions/coordinates.stan.
matrix[n_hyper, 2] hyper_map
  = quantile_map(hyper_factor * append_row(hyper_white, 0), hyper_shape, knots, sharpness);
log_hyper = hyper_map[ : , 1];
vector[n_terms] terms; // assigned by index, or stanli's optimiser loses its size
terms[ : ] = regression_terms((log_hyper - hyper_middle) ./ hyper_half_range, spline_centres, factors);
vector[n_weights] log_weight_scale = weight_log_scale * terms;
vector[n_weights] weight_step = exp(log_weight_scale) .* weight_white;
weights = weight_centre * terms + weight_step
          + mix(weight_step, terms, weight_terms, weight_mixing, weight_columns)[1 : n_weights];
log_jacobian = sum(log(hyper_map[ : , 2])) + sum(log_weight_scale);
