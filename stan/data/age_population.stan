// A cell is one age of one sex.
int<lower=1> n_years;
int<lower=1> n_steps;  // in a year
int<lower=2> n_ages;
int<lower=1, upper=2> n_sexes;
int<lower=1> min_age;
vector[n_ages] ages;
vector[n_steps] mortality_share;  // of the year's natural mortality
int spawning_step;
real spawning_timing;  // the share of that step's deaths gone

// By cell.
array[n_steps] vector[n_sexes * n_ages] weight;  // t a fish
vector[n_sexes * n_ages] mature;
vector[n_sexes * n_ages] sex_share;
vector[n_sexes * n_ages] recruit_share;
vector[n_sexes * n_ages] years_lived;  // since recruitment
array[n_sexes * n_ages] int younger;   // the cell that ages into this one
vector[n_sexes * n_ages] older;        // 1 for all but the recruits
vector[n_sexes * n_ages] oldest;       // 1 for the plus group
array[n_sexes * n_ages] int M_at;

// Recruitment.
int B0_at;
int steepness_at;
array[n_years] int ycs_at;  // the strength of the year class that recruits in each year
vector[n_years] standardised;  // 1 for those that are scaled to a mean of 1
int<lower=0> n_standardised;
real mean_penalty;

// Selectivity, for `selectivity_curve`. Columns are sexes.
int<lower=1> n_curves;
array[n_curves] int domed;
array[n_curves, n_sexes] int curve_position_at;
array[n_curves, n_sexes] int curve_left_at;
array[n_curves, n_sexes] int curve_right_at;
array[n_curves, n_sexes] int curve_height_at;

// Fisheries, in order of step.
int<lower=1> n_fisheries;
array[n_steps] int first_fishery;
array[n_steps] int last_fishery;
array[n_years, n_fisheries] int fishery_curve;
array[n_years] vector[n_fisheries] catch_t;
real max_exploitation;

// Priors on sums of the sexes' M: their average, or their difference.
int<lower=0> n_M_priors;
array[2] int M_by_sex_at;
array[n_M_priors] vector[2] M_prior_shares;
array[n_M_priors] int M_prior_logged;
vector[n_M_priors] M_prior_centre;
vector[n_M_priors] M_prior_sd;
