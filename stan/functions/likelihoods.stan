// Likelihoods, as negative logs without constants.

// sd = sqrt(observation^2 + process^2)
vector total_sd(vector observation, vector process) {
  return sqrt(square(observation) + square(process));
}

// sum(log s + (log(observed / predicted) / s + bias s)^2 / 2), where s is `spread`.
// `bias` is a half where the prediction is the mean of the observation, and 0 where it is the median.
real lognormal_nll(vector observed, vector log_predicted, vector spread, vector bias) {
  return sum(log(spread)) + 0.5 * dot_self((log(observed) - log_predicted) ./ spread + bias .* spread);
}

// sum(log s + (df + 1) / 2 log(1 + (log(observed / predicted) / s)^2 / df)), where s is `spread`.
real log_student_nll(vector observed, vector log_predicted, vector spread, real df) {
  return sum(log(spread)) + (df + 1) / 2 * sum(log1p(square((log(observed) - log_predicted) ./ spread) / df));
}

// sum(log s + (error / s)^2 / 2), where s is `spread`.
real normal_nll(vector error, vector spread) {
  return sum(log(spread)) + 0.5 * dot_self(error ./ spread);
}

// sum(log(variance) / 2 - log(exp(-error^2 / (2 variance)) + 0.01)). The 0.01 limits an outlier's pull.
real robust_normal_nll(vector error, vector variance) {
  return 0.5 * sum(log(variance ./ square(exp(-0.5 * square(error) ./ variance) + 0.01)));
}

// -sum(counts log p), where p = expected / sum(expected) and `counts` = observed proportions * sample size.
real multinomial_nll(vector counts, vector expected) {
  return sum(counts) * log(sum(expected)) - dot_product(counts, log(expected));
}

// The linear form of Thorson et al. (2017): alpha = weight N p, where N = sum(counts).
// The effective sample size is (1 + weight N) / (1 + weight).
real dirichlet_multinomial_nll(vector counts, vector expected, real weight) {
  real total = weight * sum(counts);
  vector[rows(counts)] alpha = expected * (total / sum(expected));
  return lgamma(sum(counts) + total) - lgamma(total) - sum(lgamma(counts + alpha) - lgamma(alpha));
}

// Multinomial where `ln_theta_at` is 0, and otherwise Dirichlet-multinomial with that log weight.
real composition_nll(vector counts, vector expected, vector theta, int ln_theta_at) {
  real nll;
  if (ln_theta_at == 0) {
    nll = multinomial_nll(counts, expected);
  } else {
    nll = dirichlet_multinomial_nll(counts, expected, exp(theta[ln_theta_at]));
  }
  return nll;
}
