// A Gaussian process with kernel amplitude^2 * exp(-d^2 / (2 length_scale^2)), as a sum of bumps
// exp(-d^2 / length_scale^2) with standard normal weights, one bump every rows(squared_distance) days.
// Each day is within reach of only cols(squared_distance) bumps, which `nearby` indexes, so the cost is
// linear in the days.
vector gaussian_process(vector weights, real length_scale, real amplitude,
                        data matrix squared_distance, data array[] int nearby) {
  int spacing = rows(squared_distance);
  int reach = cols(squared_distance);
  real height = amplitude * sqrt(spacing / length_scale * sqrt(2 / pi()));
  matrix[spacing, reach] bumps = height * exp(squared_distance * (-1 / square(length_scale)));
  return to_vector(bumps * to_matrix(weights[nearby], reach, size(nearby) %/% reach));
}
