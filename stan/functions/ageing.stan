// Ageing, natural mortality and the unfished state of an age-structured stock.

// N'[age] = N[age - 1], and the plus group also keeps its own. The youngest cell is left empty.
vector one_year_older(vector numbers, array[] int younger, vector older, vector oldest) {
  return numbers[younger] .* older + numbers .* oldest;
}

// The numbers when a share `timing` of a step's deaths have happened.
vector part_way(vector before, vector after, real timing) {
  return (1 - timing) * before + timing * after;
}

// As an unfished year starts: sex_share exp(-M years_lived), over 1 - exp(-M) for the plus group.
vector numbers_per_recruit(vector M, vector sex_share, vector years_lived, vector oldest) {
  return sex_share .* exp(-M .* years_lived) ./ (1 - oldest .* exp(-M));
}

// B0 / R0 = sum(spawning_weight N), where N is what is left of `per_recruit` part way through `step`.
real spawning_per_recruit(vector per_recruit, vector M, vector share, int step, real timing, vector spawning_weight) {
  vector[rows(M)] before = per_recruit .* exp(-(sum(share[1:step]) - share[step]) * M);
  vector[rows(M)] after = before .* exp(-share[step] * M);
  return dot_product(part_way(before, after, timing), spawning_weight);
}

// Lengths by year and step, when each year's increments are `growth` times the baseline's, which are by step.
// `increment` is the baseline's to the next age.
// A cohort keeps the excess that it has gained, and the plus group takes that of the cohort that joins it.
array[] vector cohort_lengths(array[] vector baseline, vector increment, vector growth, array[] int younger, vector older) {
  int n_steps = size(baseline);
  vector[rows(older)] start = baseline[1];
  vector[rows(older)] excess = rep_vector(0, rows(older));
  array[rows(growth) * n_steps] vector[rows(older)] grown;
  for (y in 1:rows(growth)) {
    for (k in 1:n_steps) grown[(y - 1) * n_steps + k] = baseline[k] + excess + (growth[y] - 1) * (baseline[k] - start);
    vector[rows(older)] carried = excess + (growth[y] - 1) * increment;
    excess = older .* carried[younger];
  }
  return grown;
}
