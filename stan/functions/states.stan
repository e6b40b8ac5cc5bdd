// The biomass model's path through the years.

// The elements of a path, each by year.
int END_STATE() { return 1; }
int DEVIATION() { return 2; }

// state' = state + log(biomass ratio) - variance / 2 + deviation.
// If `centred`, the coordinates are the states. Otherwise each is a distance, in sds, from the state that
// the year's start and the `guide` together expect.
array[] vector state_path(real first_state, vector coordinates, int centred, array[] vector guide, vector rate,
                          real power, vector catch_share, real variance) {
  int n = rows(rate);
  vector[n] precision = guide[PRECISION()];
  // The next state is pull expected - lean now + push.
  vector[n] pull = (1 - centred) / variance ./ precision;
  vector[n] lean = (1 - centred) * guide[COUPLING()] ./ precision;
  vector[n] push = coordinates;
  vector[n] end_state;
  vector[n] expected;
  real half_variance = variance / 2;
  real now = first_state;
  if (!centred) push = guide[INFORMATION()] ./ precision + coordinates ./ sqrt(precision);
  for (y in 1:n) {
    real usual = now + log(above_floor(biomass_ratio(now, rate[y], power, catch_share[y]), 0.02)) - half_variance;
    now = pull[y] * usual - lean[y] * now + push[y];
    expected[y] = usual;
    end_state[y] = now;
  }
  return {end_state, end_state - expected};
}

// deviation ~ Normal(0, sqrt(variance)), as a negative log without constants.
real process_penalty(vector deviation, real variance) {
  return 0.5 * (rows(deviation) * log(variance) + dot_self(deviation) / variance);
}
