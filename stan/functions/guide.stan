// Not part of the model: coordinates that make the biomass model's posterior easier to sample.
// lsdcore/models/biomass/states.py explains them. `implied` is the state that each observation implies.

// The elements of a guide, each by year. Given the year's start, the state that ends it is roughly normal,
// with mean (expected / variance + information - coupling * start) / precision.
int PRECISION() { return 1; }
int INFORMATION() { return 2; }
int COUPLING() { return 3; }

// min(smoother * implied, 0), with the corner rounded: a rough state for each year, held below K.
vector rough_states(matrix smoother, vector implied) {
  return -0.2 * log1p_exp(-(smoother * implied) / 0.2);
}

// Each wave's prior sd over its rough posterior sd: sqrt(1 + signal wave_variance / noise).
vector wave_narrowing(vector wave_variance, real walk_sd, real r, real power, real variance, vector near,
                      vector spread) {
  real signal = square(walk_sd * r / power) * dot_self(expm1(power * near)) / rows(near);
  real index_variance = rows(near) / sum(1 ./ square(spread));
  vector[rows(wave_variance)] noise = variance + index_variance * (1 ./ wave_variance + square(r) / 4);
  return sqrt(1 + signal * wave_variance ./ noise);
}

// The guide that knows only the process error.
array[] vector no_guide(int n_years, real variance) {
  return {rep_vector(1 / variance, n_years), rep_vector(0, n_years), rep_vector(0, n_years)};
}

// A backward information filter: what the indices from each year on say of the state that ends it.
// The dynamics are taken as a line through `near`: state' = slope state + level variance.
array[] vector index_guide(vector implied, vector spread, vector timing, matrix in_year, vector near, vector rate,
                           real power, vector catch_share, real variance) {
  int n = rows(near);
  // An observation speaks of its year's start and end, in the shares 1 - timing and timing.
  vector[rows(timing)] early = (1 - timing) ./ square(spread);
  vector[rows(timing)] late = timing ./ square(spread);
  vector[n] coupling = in_year * (early .* timing);

  // The line, as `biomass_ratio` and `above_floor` with a wider corner, for all years at once.
  vector[n] fished = catch_share .* exp(-near);
  vector[n] crowding = expm1(power * near);
  vector[n] over_floor = (0.99 - rate .* crowding / power - fished) / 0.1;
  vector[n] kept = 0.01 + 0.1 * log1p_exp(over_floor);
  vector[n] slope = 1 + inv_logit(over_floor) .* (fished - rate .* (crowding + 1)) ./ kept;
  vector[n] level = ((1 - slope) .* near + log(kept)) / variance - 0.5;

  // What each year alone says of its start and its end, and how it ties them.
  vector[n] start_precision = in_year * (early .* (1 - timing)) + square(slope) / variance;
  vector[n] start_information = in_year * (early .* implied) - slope .* level;
  vector[n] end_precision = in_year * (late .* timing) + 1 / variance;
  vector[n] end_information = in_year * (late .* implied);
  vector[n] cross = coupling - slope / variance;

  vector[n] precision;
  vector[n] information;
  real later_precision = 0;
  real later_information = 0;
  for (back in 1:n) {
    int y = n + 1 - back;
    real own_precision = end_precision[y] + later_precision;
    real own_information = end_information[y] + later_information;
    real passed = cross[y] / own_precision;
    precision[y] = own_precision;
    information[y] = own_information;
    // Integrating out the year's end leaves what is known of its start.
    later_precision = start_precision[y] - passed * cross[y];
    later_information = start_information[y] - passed * (level[y] + own_information);
  }
  return {precision, information, coupling};
}
