// From the unbounded parameters to their values.

// x = low + width Phi(u). Unlike Stan's own logit, this gives normal tails to a posterior against a bound.
vector between_bounds(vector u, vector low, vector width) {
  return low + width .* Phi(u);
}

// `theta`: the estimated parameters, then the fixed ones. Those in `logged_at` are bounded as logs.
vector parameter_values(vector unbounded, vector low, vector width, array[] int logged_at, vector fixed_values) {
  vector[rows(low)] estimated = between_bounds(unbounded, low, width);
  if (size(logged_at) > 0) estimated[logged_at] = exp(estimated[logged_at]);
  return append_row(estimated, fixed_values);
}

// log |d theta / d u| = -sum(u^2) / 2 + sum(log theta[logged]), without constants.
real log_jacobian(vector unbounded, vector theta, array[] int logged_at) {
  real total = -0.5 * dot_self(unbounded);
  if (size(logged_at) > 0) total += sum(log(theta[logged_at]));
  return total;
}

// `theta`, followed by each (1 - share) theta[early] + share theta[late].
vector with_blends(vector theta, array[] int early_at, array[] int late_at, vector share) {
  vector[rows(theta) + rows(share)] extended;
  if (rows(share) > 0) {
    extended = append_row(theta, (1 - share) .* theta[early_at] + share .* theta[late_at]);
  } else {
    extended = theta;
  }
  return extended;
}

// `theta`, followed by each theta[scaled] exp(anomaly * theta[effect]).
vector with_covariates(vector theta, array[] int scaled_at, matrix anomaly, array[] int effect_at) {
  vector[rows(theta) + size(scaled_at)] extended;
  if (size(scaled_at) > 0) {
    extended = append_row(theta, theta[scaled_at] .* exp(anomaly * theta[effect_at]));
  } else {
    extended = theta;
  }
  return extended;
}
