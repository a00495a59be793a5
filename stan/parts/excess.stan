// From score_white to the excess, for the gamma shapes `map_shape`. Follows weights.stan. The Gaussian is
// worked out on the scale of the excess, where one unit is about sqrt(shape) units of the score.
vector[n_infectious] log_score_scale = score_log_scale * terms;
vector[n_infectious] score_step = exp(log_score_scale) .* score_white;
vector[n_infectious] mixed = mix(append_row(score_step, weight_step), terms,
                                 score_terms, score_mixing, score_columns)[1 : n_infectious];
matrix[n_infectious, 2] mapped
  = gamma_excess_map(score_centre * terms + sqrt(map_shape) .* (score_step + mixed), map_shape);
excess = mapped[ : , 1];
log_jacobian += sum(log_score_scale) + 0.5 * sum(log(map_shape .* square(mapped[ : , 2])));
