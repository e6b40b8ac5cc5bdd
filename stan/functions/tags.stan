// Tag recaptures, which inform growth.

// Observed growth is robust normal about the expected increment, with
//   variance = (growth_sd^2 / years + obs_sd^2) / weight^2.
// Morph m has the tags from first[m] to last[m]. `slowing` is by tag, or empty. The last five arguments are by morph.
real tags_nll(vector sizes, vector years, vector observed, real weight, array[] int first, array[] int last,
              real a, real b, vector min_sd, vector slowing,
              vector at_a, vector ratio, vector shape, vector cv, vector obs_sd) {
  real nll = 0;
  for (m in 1:size(first)) {
    if (first[m] <= last[m]) {
      int n = last[m] - first[m] + 1;
      vector[n] increment = growth_increment(sizes[first[m]:last[m]], years[first[m]:last[m]], a, b,
                                             at_a[m], ratio[m], shape[m]);
      vector[n] spread;
      vector[n] variance;
      if (rows(slowing) > 0) increment = increment .* slowing[first[m]:last[m]];
      spread = growth_sd(increment, cv[m], min_sd[first[m]:last[m]]);
      variance = square(spread) .* inv(square(weight) * years[first[m]:last[m]]) + square(obs_sd[m] / weight);
      nll += robust_normal_nll(observed[first[m]:last[m]] - increment, variance);
    }
  }
  return nll;
}

// With moults, each grows from the size that the last one left, and observed growth is normal, with
//   variance = sum over the moults of growth_sd^2 + (obs_sd / weight)^2.
real moulted_tags_nll(vector sizes, array[] vector moulted, vector observed, real weight, array[] int first,
                      array[] int last, real a, real b, vector min_sd, vector slowing,
                      vector at_a, vector ratio, vector shape, vector cv, vector obs_sd) {
  real nll = 0;
  for (m in 1:size(first)) {
    if (first[m] <= last[m]) {
      int n = last[m] - first[m] + 1;
      vector[n] grown = sizes[first[m]:last[m]];
      vector[n] variance = rep_vector(square(obs_sd[m] / weight), n);
      for (moult in 1:size(moulted)) {
        vector[n] happens = moulted[moult][first[m]:last[m]];
        vector[n] increment = never_shrinking(growth_increment(grown, rep_vector(1, n), a, b, at_a[m], ratio[m], shape[m]));
        if (rows(slowing) > 0) increment = increment .* slowing[first[m]:last[m]];
        variance += happens .* square(growth_sd(increment, cv[m], min_sd[first[m]:last[m]]));
        grown += happens .* increment;
      }
      nll += normal_nll(sizes[first[m]:last[m]] + observed[first[m]:last[m]] - grown, sqrt(variance));
    }
  }
  return nll;
}
