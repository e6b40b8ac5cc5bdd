// A moment is one step of one year that an index or a sample sees.
int<lower=1> n_moments;
array[n_years, n_steps] int watched;  // its number, or 0

// Index values. A timing is the share of the step's deaths gone.
int<lower=0> n_index;
array[n_index] int index_moment;
array[n_index] int index_slot;
vector[n_index] index_observed;
vector[n_index] index_cv;
vector[n_index] index_weight;
vector[n_index] index_timing;
array[n_index] int index_by_weight;  // 1 for biomass, 0 for numbers
array[n_index] int index_curve;
array[n_index] int q_at;
array[n_index] int process_cv_at;

// Series of compositions. A series' rows of `reading` hold its ageing error or its lengths at age, and its pooling.
int<lower=0> n_series;
int<lower=0> n_read;
int<lower=1> widest;
array[n_series] int first_row;
array[n_series] int last_row;
matrix[n_read, n_sexes * n_ages] reading;
// Where a covariate changes the lengths, `reading` only marks the cells of each row's sex, and these bound its bin.
array[n_series] int series_follows_growth;
vector[n_read] lower_edge;
vector[n_read] upper_edge;
vector[n_series] series_timing;  // negative for the catch
array[n_series] int series_ln_theta_at;  // 0 for a multinomial

int<lower=0> n_samples;
array[n_samples] int sample_moment;
array[n_samples] int sample_slot;
array[n_samples] int sample_series;
array[n_samples] int sample_curve;
array[n_samples] vector[widest] sample_counts;  // padded with zeros
