// Taking the size-limited (SL) and non-size-limited (NSL) catches, in t. `sl_kill` and `nsl_kill` are
// each cell's deaths per unit of F, or of exploitation rate. `most` caps the share killed in a step.

// The elements of a fishing result: each fishery's rate, and the share of the catch that they take.
int SL() { return 1; }
int NSL() { return 2; }
int SHARE_TAKEN() { return 3; }

// The biomass that a fishery can take: sum(weight N), where `weight` is t caught a lobster per unit of its rate.
// A trace is added, so that an empty stock can be divided by.
real vulnerable_biomass(vector weight, vector numbers) {
  return dot_product(weight, numbers) + 1e-30;
}

// U = catch / vulnerable biomass, with both scaled down where they sum to more than `most`.
vector exploitation_rates(vector numbers, vector sl_weight, vector nsl_weight, real sl_catch, real nsl_catch,
                          real most) {
  real sl = sl_catch / vulnerable_biomass(sl_weight, numbers);
  real nsl = nsl_catch / vulnerable_biomass(nsl_weight, numbers);
  real share = most / fmax(sl + nsl, most);
  return [sl * share, nsl * share, share]';
}

// F / U = -log(1 - killed) / (killed exp(-M / 2)), for one pool of which `killed` dies by fishing (Pope).
real pooled_multiplier(real killed, real half_survival) {
  return -log1m(killed + 1e-9) / ((killed + 1e-9) * half_survival);
}

// Each fishery's F, which solves Baranov's equation:
//   catch = F sum(weight N (1 - exp(-Z)) / Z),  Z = F_sl sl_kill + F_nsl nsl_kill + M.
// Solving for two pools comes within a few percent, so one Newton step over the cells is enough unless F nears 1.
vector fishing_mortalities(vector numbers, vector sl_weight, vector nsl_weight, vector sl_kill, vector nsl_kill,
                           real natural, real sl_catch, real nsl_catch, real most, int iterations) {
  vector[rows(numbers)] sl_stock = sl_weight .* numbers;  // each cell's vulnerable biomass
  vector[rows(numbers)] nsl_stock = nsl_weight .* numbers;
  real sl_biomass = vulnerable_biomass(sl_weight, numbers);
  real nsl_biomass = vulnerable_biomass(nsl_weight, numbers);

  // The share of each fishery's pool that the two kill, at the middle of the step.
  real half_survival = exp(-0.5 * natural);
  real sl = sl_catch / sl_biomass;
  real nsl = nsl_catch / nsl_biomass;
  real sl_pool = (sl * dot_product(sl_stock, sl_kill) + nsl * dot_product(sl_stock, nsl_kill))
                 / (sl_biomass * half_survival);
  real nsl_pool = (sl * dot_product(nsl_stock, sl_kill) + nsl * dot_product(nsl_stock, nsl_kill))
                  / (nsl_biomass * half_survival);
  real share = most / fmax(fmax(sl_pool, nsl_pool), most);
  real sl_wanted = share * sl_catch;
  real nsl_wanted = share * nsl_catch;
  sl *= share * pooled_multiplier(share * sl_pool, half_survival);
  nsl *= share * pooled_multiplier(share * nsl_pool, half_survival);

  for (i in 1:iterations) {
    vector[rows(numbers)] minus_Z = -natural - (sl * sl_kill + nsl * nsl_kill);
    vector[rows(numbers)] survival = exp(minus_Z);
    vector[rows(numbers)] mean_share = (survival - 1) ./ minus_Z;  // of the numbers, over the step
    vector[rows(numbers)] slope = (mean_share - survival) ./ minus_Z;  // of that share, in Z
    vector[rows(numbers)] sl_slope = sl_stock .* slope;
    vector[rows(numbers)] nsl_slope = nsl_stock .* slope;
    real sl_mean = vulnerable_biomass(sl_stock, mean_share);
    real nsl_mean = vulnerable_biomass(nsl_stock, mean_share);
    real sl_short = sl_wanted - sl * sl_mean;
    real nsl_short = nsl_wanted - nsl * nsl_mean;
    // The Jacobian: a_by_b is the slope of a's catch in b's F.
    real sl_by_sl = sl_mean + sl * dot_product(sl_slope, sl_kill);
    real sl_by_nsl = sl * dot_product(sl_slope, nsl_kill);
    real nsl_by_sl = nsl * dot_product(nsl_slope, sl_kill);
    real nsl_by_nsl = nsl_mean + nsl * dot_product(nsl_slope, nsl_kill);
    real det = sl_by_sl * nsl_by_nsl - sl_by_nsl * nsl_by_sl;
    sl += (nsl_by_nsl * sl_short - sl_by_nsl * nsl_short) / det;
    nsl += (sl_by_sl * nsl_short - nsl_by_sl * sl_short) / det;
  }
  return [sl, nsl, share]';
}

// The fishing result, as instantaneous mortalities or as exploitation rates.
vector take_catches(int instantaneous, vector numbers, vector sl_weight, vector nsl_weight, vector sl_kill,
                    vector nsl_kill, real natural, real sl_catch, real nsl_catch, real most, int iterations) {
  vector[3] fishing;
  if (instantaneous) {
    fishing = fishing_mortalities(numbers, sl_weight, nsl_weight, sl_kill, nsl_kill, natural, sl_catch, nsl_catch,
                                  most, iterations);
  } else {
    fishing = exploitation_rates(numbers, sl_weight, nsl_weight, sl_catch, nsl_catch, most);
  }
  return fishing;
}

// exp(-F - M) where `fished` is an instantaneous F, and (1 - U) exp(-M) where it is an exploitation rate.
vector surviving_share(int instantaneous, vector fished, real natural) {
  vector[rows(fished)] survival;
  if (instantaneous) {
    survival = exp(-natural - fished);
  } else {
    survival = (1 - fished) * exp(-natural);
  }
  return survival;
}

// 1000 sum(log(share taken)^2), which leads a fit away from parameters under which a catch cannot be taken.
real shortfall_penalty(vector share_taken) {
  return 1000 * dot_self(log(share_taken));
}
