// The gamma shape of eta. Its squared coefficient of variation adds superspreading to the doubt left about the
// day's infections: those the report does not vouch for, and how a total splits over its days. Rough values
// from the data (`level`, `surprise`) stand in for latent ones here, which keeps the posterior free of funnels.
vector reported_shape(real k, real noise, real probability, vector belief, data vector level,
                      data vector surprise, data vector unsplit, data vector known, data vector seeding) {
  vector[rows(level)] doubted = level .* (1 - belief);
  vector[rows(level)] vouched = level .* belief .* surprise;
  vector[rows(level)] infections = fmax(doubted + vouched + known, 0.2);
  vector[rows(level)] doubt = doubted + vouched .* unsplit;
  return inv(probability * (1 / k + doubt ./ infections) ./ infections + seeding * square(noise) + 1e-9);
}
