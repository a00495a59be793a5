// The sampler's coordinates for the log hyperparameters and the weights: see functions/coordinates.stan.
int<lower=1> n_hyper;
int<lower=0, upper=n_hyper> n_free;              // a fixed hyperparameter has a zero row in hyper_factor
int<lower=1> n_knots;
row_vector[n_knots] knots;
real<lower=0> sharpness;
matrix[n_hyper, n_knots + 2] hyper_shape;
matrix[n_hyper, n_free + 1] hyper_factor;        // the last column is padding, so that it is never empty
vector[n_hyper] hyper_middle;
vector<lower=0>[n_hyper] hyper_half_range;
int<lower=1> n_terms;
int<lower=2> n_splines;
vector[n_splines] spline_centres;
array[3, n_terms] int<lower=1, upper=1 + n_hyper + n_splines> factors;

int<lower=1> block_height;
matrix[n_weights, n_terms] weight_centre;
matrix[n_weights, n_terms] weight_log_scale;
int<lower=1> n_weight_blocks;
int<lower=1> n_weight_columns;
int<lower=1, upper=n_terms> n_weight_terms;
array[n_weight_terms] int<lower=1, upper=n_terms> weight_terms;
array[n_weight_blocks] matrix[block_height * n_weight_terms, n_weight_columns] weight_mixing;
array[n_weight_blocks, n_weight_columns] int<lower=1> weight_columns;
