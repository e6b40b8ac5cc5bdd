// Covariates. A row of anomalies times the effects is the change in the log of a process, in one year.
int<lower=0> n_effects;
array[n_effects] int effect_at;
int<lower=0> n_forced;  // n_years, or 0 with no covariate
matrix[n_forced, n_effects] recruitment_anomaly;
matrix[n_forced, n_effects] mortality_anomaly;
matrix[n_forced, n_effects] growth_anomaly;

// A life is a year's natural mortality and sizes. A slot is one step of one life: (life - 1) * n_steps + step.
int<lower=1> n_lives;  // n_years, or 1 if they are all alike
int<lower=0, upper=1> growth_varies;
array[n_steps] vector[n_sexes * n_ages] mean_length;  // cm, at the baseline
vector[n_sexes * n_ages] increment;  // cm, to the next age
vector[n_sexes * n_ages] weight_power;
vector[n_sexes * n_ages] length_cv;

// The lognormal priors of the year classes in data/serial.stan.
vector[n_serial] serial_median;
vector[n_serial] serial_sd;
