// What indices and compositions see of an age-structured stock. `at_start` and `at_end` hold the numbers
// by moment, and `weight` and `half_survival` are by slot.

// sum(selectivity N), or sum(selectivity weight N), with N taken part way through the step.
vector surveyed_abundance(array[] int moment, array[] int slot, vector timing, array[] int by_weight, array[] int curve,
                          array[] vector at_start, array[] vector at_end, array[] vector weight,
                          array[] vector selectivity) {
  vector[size(moment)] abundance;
  for (i in 1:size(moment)) {
    vector[rows(weight[1])] seen = part_way(at_start[moment[i]], at_end[moment[i]], timing[i]);
    if (by_weight[i]) seen = seen .* weight[slot[i]];
    abundance[i] = dot_product(seen, selectivity[curve[i]]);
  }
  return abundance;
}

// sd of the log = sqrt(log(1 + observation^2 + process^2))
vector lognormal_sd_from_cvs(vector observation, vector process) {
  return sqrt(log1p(square(observation) + square(process)));
}

// P(lower_edge < length < upper_edge) for each cell, where length ~ Normal(middle, cv middle).
matrix length_shares(vector lower_edge, vector upper_edge, vector middle, vector cv) {
  int n = rows(lower_edge);
  matrix[n, rows(cv)] centre = rep_matrix(middle', n);
  matrix[n, rows(cv)] spread = rep_matrix((cv .* middle)', n);
  return Phi((rep_matrix(upper_edge, rows(cv)) - centre) ./ spread) - Phi((rep_matrix(lower_edge, rows(cv)) - centre) ./ spread);
}

// Each sample is compared with reading * (selectivity N). The catch's N is that after half the step's
// natural deaths, and a survey's is that part way through the step.
real age_compositions_nll(
    vector theta, array[] int ln_theta_at, vector timing, array[] int first_row, array[] int last_row, matrix reading,
    array[] int follows_growth, vector lower_edge, vector upper_edge, array[] vector lengths, vector length_cv,
    array[] int moment, array[] int slot, array[] int series, array[] int curve, array[] vector counts,
    array[] vector at_start, array[] vector at_end, array[] vector half_survival, array[] vector selectivity) {
  real nll = 0;
  for (i in 1:size(moment)) {
    int s = series[i];
    int n = last_row[s] - first_row[s] + 1;
    vector[cols(reading)] seen;
    vector[n] expected;
    if (timing[s] < 0) {
      seen = at_start[moment[i]] .* half_survival[slot[i]];
    } else {
      seen = part_way(at_start[moment[i]], at_end[moment[i]], timing[s]);
    }
    seen = seen .* selectivity[curve[i]];
    if (follows_growth[s]) {
      matrix[n, cols(reading)] shares = length_shares(
        lower_edge[first_row[s]:last_row[s]], upper_edge[first_row[s]:last_row[s]], lengths[slot[i]], length_cv);
      expected = (reading[first_row[s]:last_row[s]] .* shares) * seen;
    } else {
      expected = reading[first_row[s]:last_row[s]] * seen;
    }
    // A millionth of a fish keeps the log of an empty cell finite.
    nll += composition_nll(counts[i][1:n], expected + 1e-6, theta, ln_theta_at[s]);
  }
  return nll;
}
