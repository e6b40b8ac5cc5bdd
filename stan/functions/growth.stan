// Growth in size. Sizes and increments are in mm.

// Schnute-Francis growth over t `years`, given yearly increments of at_a at size a, and at_a * ratio at b:
//   (size + increment)^shape = size^shape x^t + c (x^t - 1) / (x - 1),
// where x and c are the slope and intercept of one year's growth in size^shape.
// Sizes are taken relative to b, so that their powers stay near 1.
vector growth_increment(vector sizes, vector years, real a, real b, real at_a, real ratio, real shape) {
  real from_a = pow(a / b, shape);
  real to_a = pow((a + at_a) / b, shape);
  real to_b = pow(1 + at_a * ratio / b, shape);
  real x = (to_b - to_a) / (1 - from_a) + 1e-12;
  real c = to_a - x * from_a;
  vector[rows(sizes)] xt_less_1 = expm1(years * log(x));  // keeps the increment finite as x passes through 1
  vector[rows(sizes)] before = exp(shape * log(sizes / b));
  vector[rows(sizes)] after = before + xt_less_1 .* (before + c / (x - 1));
  vector[rows(sizes)] positive = (after + abs(after)) / 2;  // max(after, 0), at half the cost of fmax
  return b * exp(log(positive + 1e-30) / shape) - sizes;
}

// max(cv * increment, min_sd), with the corner rounded by 0.5%: a mode can sit on it, and no search converges there.
vector growth_sd(vector increment, real cv, vector min_sd) {
  vector[rows(increment)] half_excess = (cv / 2) * increment - min_sd / 2;
  return min_sd + half_excess + sqrt(square(half_excess) + square(0.005 * min_sd));
}

// G[i, j] = P(a lobster of bin j grows into bin i), where its new size is Normal(expected[j], spread[j]).
// Each tail goes into its end bin.
matrix transition_matrix(vector expected, vector spread, vector inner_edges) {
  int n = rows(inner_edges) + 1;
  matrix[n - 1, n] below = Phi((rep_matrix(inner_edges, n) - rep_matrix(expected', n - 1))
                               ./ rep_matrix(spread', n - 1));
  return append_row(below, rep_row_vector(1, n)) - append_row(rep_row_vector(0, n), below);
}

// max(increment, 0), with the corner rounded: a moult never shrinks a lobster.
vector never_shrinking(vector increment) {
  return (increment + sqrt(square(increment) + 1e-4)) / 2;
}

// What crowding multiplies increments by, where `density` is total biomass over its unfished level.
real growth_slowing(real dependence, real density) {
  return fmax(1 - dependence * density, 0);
}

// Over a `span` of years or moults: new size ~ Normal(size + slowing increment, growth_sd / sqrt(span)).
matrix growth_matrix(vector sizes, vector inner_edges, real span, real min_sd, int by_moults, real slowing,
                     real a, real b, real at_a, real ratio, real shape, real cv) {
  int n = rows(sizes);
  matrix[n, n] growth;
  if (span == 0) {
    growth = diag_matrix(rep_vector(1, n));
  } else {
    vector[n] increment = growth_increment(sizes, rep_vector(span, n), a, b, at_a, ratio, shape);
    if (by_moults) increment = never_shrinking(increment);
    increment *= slowing;
    growth = transition_matrix(sizes + increment, growth_sd(increment, cv, rep_vector(min_sd, n)) / sqrt(span),
                               inner_edges);
  }
  return growth;
}

// A matrix for each pair of `morph` and `span`, and then for each mixture: (1 - share) G[early] + share G[late].
// The last four arguments are by morph.
array[] matrix growth_transitions(vector sizes, vector inner_edges, array[] int morph, vector span, vector min_sd,
                                  array[] int early, array[] int late, vector share, int by_moults, real slowing,
                                  real a, real b, vector at_a, vector ratio, vector shape, vector cv) {
  array[size(morph) + rows(share)] matrix[rows(sizes), rows(sizes)] growth;
  for (k in 1:size(morph)) {
    int m = morph[k];
    growth[k] = growth_matrix(sizes, inner_edges, span[k], min_sd[k], by_moults, slowing, a, b,
                              at_a[m], ratio[m], shape[m], cv[m]);
  }
  for (k in 1:rows(share)) growth[size(morph) + k] = (1 - share[k]) * growth[early[k]] + share[k] * growth[late[k]];
  return growth;
}
