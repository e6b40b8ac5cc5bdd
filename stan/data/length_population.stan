// A cell is one size bin of one stage. A place is one region in one step: (step - 1) * n_regions + region.
int<lower=1> n_regions;
int<lower=1> n_steps;
int<lower=2> n_bins;
vector[n_bins] sizes;  // mm, at the middle of each bin
vector[n_bins - 1] inner_edges;
vector[3 * n_bins] weight;  // t a lobster
vector[n_steps] dt;  // years

// Recruitment. Its years run past the last step where a lagged index needs them.
int<lower=1> n_years;
array[n_steps] int step_year;
vector[3 * n_bins] recruit_sizes;  // the share of recruits in each cell
vector[n_steps * n_regions] open_share;  // of recruits, outside reserves
vector[n_steps * n_regions] staying_open;  // of lobsters, as reserves are made at the step's end
array[n_regions] int ln_R0_at;
array[n_regions, n_years] int deviation_at;
array[n_regions] vector[n_years] bias_corrected;  // 0 in a year that gets R0 itself, and otherwise 1
int sigma_R_at;
int<lower=0> n_deviations;
array[n_deviations] int estimated_deviation_at;

// Each distinct morph, transition, life, curve and gear is built once, and places point to them.
// A morph is a set of growth parameters, and a transition is a morph over a span of years or moults.
int<lower=0, upper=1> by_moults;
int<lower=0> growth_dd_at;  // 0 unless growth depends on density
real alpha_size;  // mm: the sizes at which the yearly increments are parameters
real beta_size;
int<lower=1> n_morphs;
array[n_morphs] int growth_alpha_at;
array[n_morphs] int growth_diff_at;
array[n_morphs] int growth_shape_at;
array[n_morphs] int growth_cv_at;
array[n_morphs] int growth_obs_sd_at;
int<lower=1> n_transitions;
array[n_transitions] int transition_morph;
vector[n_transitions] transition_span;
vector[n_transitions] transition_min_sd;  // mm
// While growth changes gradually, two transitions are mixed. The mixtures are numbered after the transitions.
int<lower=0> n_mixtures;
array[n_mixtures] int mixture_early;
array[n_mixtures] int mixture_late;
vector[n_mixtures] mixture_share;  // of the later one

// A life is the growth, maturation and natural mortality of a step.
int<lower=1> n_lives;
array[n_lives] int male_transition;
array[n_lives] int female_transition;
array[n_lives] int maturity_50_at;
array[n_lives] int maturity_95_add_at;
array[n_lives] int M_at;
vector[n_lives] life_dt;
vector[n_lives] maturity_scale;  // of the logistic curve
array[n_steps * n_regions] int place_life;

// Selectivity curves, for `selectivity_curve`.
int<lower=0, upper=1> domed;
int<lower=1> n_curves;
array[n_curves] int curve_position_at;
array[n_curves] int curve_left_at;
array[n_curves] int curve_right_at;

// A gear is the selectivity, vulnerability and rules of a step's fishery. Columns are stages.
int<lower=1> n_gears;
array[n_gears, 3] int gear_curve;
array[n_gears, 3] int first_vulnerability_at;  // a one-season year has the mean of the two seasons'
array[n_gears, 3] int second_vulnerability_at;
array[n_gears] vector[3 * n_bins] legal_size;  // the share of each cell above the size limit
array[n_gears] vector[3 * n_bins] retained;  // the share that the size-limited fishery keeps
vector[n_gears] handling_mortality;
array[n_steps * n_regions] int place_gear;  // the first fleet's
int<lower=1> n_fleets;
array[n_steps * n_regions, n_fleets] int fleet_gear;
array[n_steps * n_regions] vector[n_fleets] fleet_share;  // of the SL catch

// The size-limited (SL) and non-size-limited (NSL) catches, in t.
int<lower=0, upper=1> instantaneous;
int<lower=0, upper=1> half_catch;  // whether mid-season is after half the catch, or half the mortality
int<lower=0> newton_iterations;
real max_exploitation;
vector[n_steps * n_regions] sl_catch;
vector[n_steps * n_regions] nsl_catch;

// The start.
array[n_regions] int U0_at;
int<lower=1, upper=2> first_year_steps;
array[first_year_steps * n_regions] int start_life;
int<lower=1> start_sweeps;

// Movement.
int<lower=0> n_routes;
array[n_routes] int route_from;
array[n_routes] int route_to;
array[n_routes] vector[3 * n_bins] mobile;  // the share of each cell that may take the route
array[n_steps, n_routes] int movement_at;
