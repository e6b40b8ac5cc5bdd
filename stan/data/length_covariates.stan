// Covariates. A row of anomalies times the effects is the change in the log of a process.
int<lower=0> n_effects;
array[n_effects] int effect_at;
// A year's natural mortality or growth_alpha. Their values follow the blends in `theta`.
int<lower=0> n_scaled;
array[n_scaled] int scaled_at;
matrix[n_scaled, min(n_scaled, 1) * n_effects] scaled_anomaly;
// Recruitment: a row for each region and year, or none.
int<lower=0> n_forced;
matrix[n_forced, min(n_forced, 1) * n_effects] recruit_anomaly;
