// An age-structured model. Every option is data: see lsdcore/models/age/stan_data.py.
// Numbers are one vector of cells: the ages of males, then of females.
functions {
  #include "functions/coordinates.stan"
  #include "functions/parameters.stan"
  #include "functions/priors.stan"
  #include "functions/likelihoods.stan"
  #include "functions/curves.stan"
  #include "functions/recruitment.stan"
  #include "functions/fishing.stan"
  #include "functions/ageing.stan"
  #include "functions/age_fishing.stan"
  #include "functions/age_observations.stan"
}
data {
  #include "data/parameters.stan"
  #include "data/blends.stan"
  #include "data/coordinates.stan"
  #include "data/age_population.stan"
  #include "data/serial.stan"
  #include "data/age_covariates.stan"
  #include "data/age_observations.stan"
}
transformed data {
  int n_cells = n_sexes * n_ages;
  int n_decades = (n_years + 9) %/% 10;
  int n_slots = n_lives * n_steps;
}
parameters {
  vector[n_free] z;
}
transformed parameters {
  vector[n_free] unbounded = from_sampler(z, centre, whitening, bend_at, bend_centre, bend_width, bend_tilt, bend);
  real objective = 0;  // the negative log posterior
  {
    vector[n_free + n_fixed + n_blends] theta = with_blends(
      parameter_values(unbounded, free_lower, free_width, logged_at, fixed_values),
      blend_early_at, blend_late_at, blend_share);
    real B0 = theta[B0_at];
    real steepness = theta[steepness_at];
    vector[n_cells] M = theta[M_at];

    // 1. Selectivity, natural mortality, growth and year classes.
    array[n_curves] vector[n_cells] selectivity = selectivity_at_age(
      theta, ages, n_sexes, domed, curve_position_at, curve_left_at, curve_right_at, curve_height_at);
    vector[n_lives] deadlier = rep_vector(1, n_lives);
    array[n_slots] vector[n_cells] lengths;
    if (n_lives > 1) deadlier = exp(mortality_anomaly * theta[effect_at]);
    if (growth_varies) {
      vector[n_years] faster = exp(growth_anomaly * theta[effect_at]);
      lengths = cohort_lengths(mean_length, increment, faster, younger, older);
    }
    array[n_slots] vector[n_cells] half_survival;
    array[n_slots] vector[n_cells] survival;
    array[n_slots] vector[n_cells] weights;
    array[n_slots] vector[n_cells] middle_weight;  // t at a step's middle, for each fish at its start
    array[n_lives] vector[n_cells] spawning_weight;
    for (life in 1:n_lives) {
      for (k in 1:n_steps) {
        int slot = (life - 1) * n_steps + k;
        half_survival[slot] = exp((-0.5 * mortality_share[k] * deadlier[life]) * M);
        survival[slot] = square(half_survival[slot]);
        weights[slot] = weight[k];
        if (growth_varies) weights[slot] = weight[k] .* exp(weight_power .* log(lengths[slot] ./ mean_length[k]));
        middle_weight[slot] = half_survival[slot] .* weights[slot];
      }
      spawning_weight[life] = mature .* weights[(life - 1) * n_steps + spawning_step];
    }
    vector[n_years] strength = theta[ycs_at];
    if (n_standardised > 0) {
      real average = dot_product(strength, standardised) / n_standardised;
      strength = standardised_strengths(strength, standardised, average);
      objective += mean_penalty * square(average - 1);
    }
    if (n_forced > 0) strength = strength .* exp(recruitment_anomaly * theta[effect_at]);

    // 2. The start: the end of an unfished year at the covariates' baselines, with the R0 that makes its spawning biomass B0.
    vector[n_cells] per_recruit = numbers_per_recruit(M, sex_share, years_lived, oldest);
    real R0 = B0 / spawning_per_recruit(per_recruit, M, mortality_share, spawning_step, spawning_timing,
                                        mature .* weight[spawning_step]);
    vector[n_cells] numbers = R0 * per_recruit .* exp(-sum(mortality_share) * M);

    // 3. Each year: ageing and recruitment. Each step: natural deaths, with the catch taken half way.
    array[n_moments] vector[n_cells] at_start;
    array[n_moments] vector[n_cells] at_end;
    vector[n_years + min_age] depletion = rep_vector(1, n_years + min_age);  // SSB / B0, by year of recruitment
    vector[n_years * n_fisheries] share_taken = rep_vector(1, n_years * n_fisheries);
    // Years go by decades because stanli unrolls only short loops, and runs a long one a third slower.
    for (decade in 1:n_decades) for (y in (10 * decade - 9):min(10 * decade, n_years)) {
      int life = min(y, n_lives);
      real parents = depletion[y];
      real recruits = R0 * strength[y] * beverton_holt(parents, steepness);
      numbers = one_year_older(numbers, younger, older, oldest) + recruits * recruit_share;
      for (k in 1:n_steps) {
        vector[n_cells] before = numbers;
        int slot = (life - 1) * n_steps + k;
        int here = watched[y, k];
        int first = first_fishery[k];
        int last = last_fishery[k];
        if (first <= last) {
          vector[last - first + 1] catches = catch_t[y][first:last];
          vector[n_cells] biomass = before .* middle_weight[slot];
          vector[n_cells] wanted = exploitation_at_age(biomass, selectivity, fishery_curve[y][first:last], catches);
          real share = share_allowed(wanted, max_exploitation);
          numbers = before .* (1 - share * wanted);
          for (f in first:last) {
            if (catch_t[y, f] > 0) share_taken[(y - 1) * n_fisheries + f] = share;
          }
        }
        if (mortality_share[k] > 0) numbers = numbers .* survival[slot];
        if (k == spawning_step) {
          depletion[y + min_age] = dot_product(part_way(before, numbers, spawning_timing), spawning_weight[life]) / B0;
        }
        if (here > 0) {
          at_start[here] = before;
          at_end[here] = numbers;
        }
      }
    }

    // 4. Likelihoods, penalties and priors.
    if (n_index > 0) {
      vector[n_index] abundance = surveyed_abundance(index_moment, index_slot, index_timing, index_by_weight, index_curve,
                                                     at_start, at_end, weights, selectivity);
      vector[n_index] spread = lognormal_sd_from_cvs(index_cv, theta[process_cv_at]) ./ index_weight;
      objective += lognormal_nll(index_observed, log(theta[q_at] .* (abundance + 1e-30)), spread, rep_vector(0.5, n_index));
    }
    objective += age_compositions_nll(
      theta, series_ln_theta_at, series_timing, first_row, last_row, reading,
      series_follows_growth, lower_edge, upper_edge, lengths, length_cv,
      sample_moment, sample_slot, sample_series, sample_curve, sample_counts, at_start, at_end, half_survival, selectivity);
    if (n_serial > 0) {
      objective += serial_penalty(log(theta[serial_at] ./ serial_median), serial_sd, serial_time, serial_previous,
                                  serial_follows, theta[rho_R_at], theta[trend_R_at]);
    }
    for (i in 1:n_M_priors) {
      vector[1] combined = [dot_product(M_prior_shares[i], theta[M_by_sex_at])]';
      if (M_prior_logged[i]) {
        objective += lognormal_penalty(combined, M_prior_centre[i:i], M_prior_sd[i:i]);
      } else {
        objective += normal_penalty(combined, M_prior_centre[i:i], M_prior_sd[i:i]);
      }
    }
    objective += shortfall_penalty(share_taken);
    objective += prior_penalty(theta, normal_at, normal_mean, normal_sd, lognormal_at, lognormal_median, lognormal_sd,
                               beta_at, beta_a, beta_b, log_uniform_at);
    objective -= log_jacobian(unbounded, theta, logged_at);
  }
}
model {
  target += -objective;
}
