// Recruitment: lognormal deviations for the length model, and year classes for the age model.

// R = R0 exp(deviation - sigma^2 / 2), whose mean is R0. Where `corrected` is 0, R = R0 exp(deviation).
vector recruitment(real ln_R0, real sigma, vector deviation, vector corrected) {
  return exp(ln_R0 - corrected * (square(sigma) / 2) + deviation);
}

// deviation ~ Normal(0, sigma), as a negative log without constants.
real deviations_penalty(vector deviation, real sigma) {
  return rows(deviation) * log(sigma) + 0.5 * dot_self(deviation) / square(sigma);
}

// R / R0 = d / (1 - (5 h - 1) (1 - d) / (4 h)), at a spawning biomass of d B0 and a steepness of h.
real beverton_holt(real depletion, real steepness) {
  return depletion / (1 - (5 * steepness - 1) * (1 - depletion) / (4 * steepness));
}

// Year classes that `chosen` marks with a 1 are divided by `average`, and the rest are left as they are.
vector standardised_strengths(vector raw, vector chosen, real average) {
  return raw .* (chosen / average + 1 - chosen);
}

// What turns independent deviations into deviation = level + trend time + e, with e = rho e[previous] + Normal(0, sd).
// With W the matrix that turns e / sd into independent unit normals, the level is integrated out of
// |W (e / sd - level)|^2 / 2 - log det W. The deviations' mean keeps the prior that it had.
real serial_penalty(vector deviation, vector spread, vector time, array[] int previous, vector follows,
                    real rho, real trend) {
  int n = rows(time);
  vector[n] independent = deviation ./ spread;
  vector[n] about_line = (deviation - trend * time) ./ spread;
  vector[n] scale = follows + (1 - follows) * sqrt(1 - square(rho));
  vector[n] whitened = scale .* about_line - rho * follows .* about_line[previous];
  vector[n] of_level = scale - rho * follows;
  real precision = dot_self(of_level);
  real misfit = dot_self(whitened) - square(dot_product(whitened, of_level)) / precision;
  real normalising = log(precision / n) / 2 - sum(log(scale));
  return misfit / 2 + normalising - dot_self(independent - sum(independent) / n) / 2;
}
