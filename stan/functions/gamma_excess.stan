// The "excess" of a day is log(eta / its mean), the log of a Gamma(shape, shape) variable.

// Its log density. Written with expm1 so that it stays accurate at shapes of 1e12.
real gamma_excess_lpdf(vector excess, vector shape) {
  return dot_product(shape, excess - expm1(excess)) + sum(shape .* (log(shape) - 1) - lgamma(shape));
}

// An increasing map that takes a standard normal `score` to nearly that distribution, whatever the shape.
// The last term gives the long left tail, Phi^(1 / shape), that defeats NUTS where the shape is below 1;
// for large shapes the map tends to score / sqrt(shape). Column 1 is the excess and column 2 its
// derivative in the score, for the Jacobian: the constants affect speed, never the posterior.
matrix gamma_excess_map(vector score, vector shape) {
  vector[size(score)] slope = inv_sqrt(shape + 1.1 * sqrt(shape) + 2.6);
  vector[size(score)] below = Phi(score);
  vector[size(score)] density = exp(-0.5 * square(score)) / sqrt(2 * pi());
  return append_col(log1p(0.37 ./ shape) + slope .* score + log(below) ./ shape,
                    slope + density ./ (below .* shape));
}
