// Several fleets as one size-limited fishery. lsdcore/models/length/fleets.py explains it.

// sum(weights[f] by_gear[gears[f]]) over the fleets.
vector fleets_mean(int n_cells, array[] vector by_gear, array[] int gears, vector weights) {
  vector[n_cells] total = weights[1] * by_gear[gears[1]];
  for (f in 2:size(gears)) total += weights[f] * by_gear[gears[f]];
  return total;
}

// Each fleet's share of the rate, which is in proportion to its share of the catch over its vulnerable biomass.
vector effort_on(vector numbers, array[] vector sl_weight, array[] int gears, vector catch_share) {
  vector[size(gears)] rate;
  for (f in 1:size(gears)) rate[f] = catch_share[f] / vulnerable_biomass(sl_weight[gears[f]], numbers);
  return rate / sum(rate);
}

// Under F the numbers are the step's mean, which depends on the effort. Each round cuts the error several times.
vector fleet_effort(int instantaneous, vector numbers, array[] vector sl_weight, array[] vector sl_kill,
                    array[] int gears, vector catch_share, vector nsl_weight, vector nsl_kill, real natural,
                    real sl_catch, real nsl_catch, real most, int iterations) {
  vector[size(gears)] effort = effort_on(numbers, sl_weight, gears, catch_share);
  for (i in 1:(instantaneous * iterations)) {
    vector[rows(numbers)] by_sl = fleets_mean(rows(numbers), sl_kill, gears, effort);
    vector[3] F = fishing_mortalities(numbers, fleets_mean(rows(numbers), sl_weight, gears, effort), nsl_weight,
                                      by_sl, nsl_kill, natural, sl_catch, nsl_catch, most, iterations);
    vector[rows(numbers)] Z = F[SL()] * by_sl + F[NSL()] * nsl_kill + natural;
    effort = effort_on(numbers .* (1 - exp(-Z)) ./ Z, sl_weight, gears, catch_share);
  }
  return effort;
}
