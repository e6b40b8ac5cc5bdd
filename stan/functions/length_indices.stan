// What abundance indices see of a lobster stock.

// The kinds of probe.
int VULNERABLE_BIOMASS() { return 1; }
int LEGAL_NUMBERS() { return 2; }
int PRE_RECRUITS() { return 3; }
int RECRUITS() { return 4; }

// The numbers in the middle of a step: after half of its mortality, or half of its deaths by exploitation.
vector mid_step(int half_catch, vector numbers, vector fished, vector survival) {
  vector[rows(numbers)] left;
  if (half_catch) {
    left = numbers .* (1 - fished / 2);
  } else {
    left = numbers .* sqrt(survival);
  }
  return left;
}

// Each probe's reading, from the numbers N at the start of its step, or those at the middle:
//   vulnerable biomass = sum(middle sl_weight)
//   legal numbers      = sum(N legal_size)
//   pre-recruits       = sum(middle exposed (1 - legal_size))
// `present`, `fished` and `survival` are by place, `recruits` by region and year, and the last three by gear.
vector probed_abundance(array[] int kind, array[] int time, array[] int region, array[] int gear, int half_catch,
                        array[] vector present, array[] vector fished, array[] vector survival, array[] vector recruits,
                        array[] vector sl_weight, array[] vector exposed, array[] vector legal_size) {
  vector[size(kind)] abundance;
  for (i in 1:size(kind)) {
    if (kind[i] == RECRUITS()) {
      abundance[i] = recruits[region[i], time[i]];
    } else {
      int p = (time[i] - 1) * size(recruits) + region[i];
      int g = gear[i];
      if (kind[i] == VULNERABLE_BIOMASS()) {
        abundance[i] = dot_product(mid_step(half_catch, present[p], fished[p], survival[p]), sl_weight[g]);
      } else if (kind[i] == LEGAL_NUMBERS()) {
        abundance[i] = dot_product(present[p], legal_size[g]);
      } else if (kind[i] == PRE_RECRUITS()) {
        abundance[i] = dot_product(mid_step(half_catch, present[p], fished[p], survival[p]),
                                   exposed[g] .* (1 - legal_size[g]));
      }
    }
  }
  return abundance;
}

// log(index / q), where index = q (1 + drift)^years abundance^power and abundance is the mean of two readings.
vector log_index_over_q(vector first, vector second, vector power, vector drift, vector years) {
  return years .* log1p(drift) + power .* log((first + second) / 2 + 1e-30);
}
