// The lobster stock dynamics (LSD) model. Every option is data: see lsdcore/models/length/stan_data.py.
// A region's numbers are one vector of cells: the size bins of males, then immature and mature females.
functions {
  #include "functions/coordinates.stan"
  #include "functions/parameters.stan"
  #include "functions/priors.stan"
  #include "functions/likelihoods.stan"
  #include "functions/curves.stan"
  #include "functions/growth.stan"
  #include "functions/population.stan"
  #include "functions/gear.stan"
  #include "functions/fishing.stan"
  #include "functions/fleets.stan"
  #include "functions/recruitment.stan"
  #include "functions/equilibrium.stan"
  #include "functions/length_indices.stan"
  #include "functions/length_compositions.stan"
  #include "functions/tags.stan"
  #include "functions/steering.stan"
}
data {
  #include "data/parameters.stan"
  #include "data/blends.stan"
  #include "data/coordinates.stan"
  #include "data/length_population.stan"
  #include "data/length_covariates.stan"
  #include "data/serial.stan"
  #include "data/length_observations.stan"
  #include "data/length_steering.stan"
}
transformed data {
  int n_cells = 3 * n_bins;
  int n_places = n_steps * n_regions;
  int crowded = growth_dd_at > 0;
}
parameters {
  vector[n_free] z;
}
transformed parameters {
  vector[n_free] unbounded = from_sampler(z, centre, whitening, bend_at, bend_centre, bend_width, bend_tilt, bend);
  real objective = 0;  // the negative log posterior
  {
    vector[n_free + n_fixed + n_blends + n_scaled] theta = with_covariates(
      with_blends(parameter_values(unbounded, free_lower, free_width, logged_at, fixed_values),
                  blend_early_at, blend_late_at, blend_share),
      scaled_at, scaled_anomaly, effect_at);

    // 1. Growth, maturation, natural mortality and recruitment. The start is unfished, so its density is 1.
    real start_slowing = 1;
    if (crowded) start_slowing = growth_slowing(theta[growth_dd_at], 1);
    array[n_transitions + n_mixtures] matrix[n_bins, n_bins] growth = growth_transitions(
      sizes, inner_edges, transition_morph, transition_span, transition_min_sd,
      mixture_early, mixture_late, mixture_share, by_moults, start_slowing, alpha_size, beta_size,
      theta[growth_alpha_at], theta[growth_diff_at], theta[growth_shape_at], theta[growth_cv_at]);
    array[n_lives] vector[n_bins] maturing = maturation(sizes, maturity_scale, theta[maturity_50_at], theta[maturity_95_add_at]);
    vector[n_lives] natural = life_dt .* theta[M_at];
    array[n_regions] vector[n_years] recruits;
    vector[n_forced] forcing;  // what covariates multiply recruitment by
    if (n_forced > 0) forcing = exp(recruit_anomaly * theta[effect_at]);
    for (r in 1:n_regions) {
      recruits[r] = recruitment(theta[ln_R0_at[r]], theta[sigma_R_at], theta[deviation_at[r]], bias_corrected[r]);
      if (n_forced > 0) recruits[r] = recruits[r] .* forcing[((r - 1) * n_years + 1):(r * n_years)];
    }

    // 2. What each gear catches and kills.
    array[n_gears] vector[n_cells] exposed = exposure(
      theta, sizes, domed, curve_position_at, curve_left_at, curve_right_at,
      gear_curve, first_vulnerability_at, second_vulnerability_at);
    array[n_gears] vector[n_cells] sl_kill;
    array[n_gears] vector[n_cells] sl_weight;
    array[n_gears] vector[n_cells] nsl_weight;
    for (g in 1:n_gears) {
      sl_kill[g] = size_limited_kill(exposed[g], retained[g], handling_mortality[g]);
      sl_weight[g] = exposed[g] .* (retained[g] .* weight);
      nsl_weight[g] = exposed[g] .* weight;
    }

    // 3. The start, in equilibrium with the first year's processes, at the covariates' baselines.
    array[n_regions] vector[n_cells] numbers = equilibrium_numbers(
      theta, ln_R0_at, U0_at, movement_at, dt[1:first_year_steps], place_gear, start_life, exposed, retained,
      natural, growth, male_transition, female_transition, maturing, route_from, route_to, mobile,
      open_share, recruit_sizes, start_sweeps);

    // 4. Each step: deaths, growth and maturation, then movement, recruitment and new reserves.
    array[n_places] vector[n_cells] present;  // the numbers at the step's start
    array[n_places] vector[n_cells] fished;  // F, or the exploitation rate
    array[n_places] vector[n_cells] survival;
    vector[n_places] share_taken;
    matrix[n_bins, n_bins] male_growth;
    matrix[n_bins, n_bins] female_growth;
    vector[n_bins] maturing_now;
    vector[crowded * n_regions] unfished_biomass;
    vector[crowded * step_year[n_steps] * n_regions] slowing;  // by year and region, from the biomass as the year starts
    for (t in 1:n_steps) {
      for (r in 1:n_regions) {
        int p = (t - 1) * n_regions + r;
        int g = place_gear[p];
        int life = place_life[p];
        vector[n_cells] before = numbers[r];
        vector[n_cells] by_sl = sl_kill[g];
        vector[n_cells] by_nsl = exposed[g];
        vector[n_cells] sl_each = sl_weight[g];
        vector[n_cells] nsl_each = nsl_weight[g];
        if (n_fleets > 1) {
          by_nsl = fleets_mean(n_cells, exposed, fleet_gear[p], fleet_share[p]);
          nsl_each = by_nsl .* weight;
          vector[n_fleets] effort = fleet_effort(
            instantaneous, before, sl_weight, sl_kill, fleet_gear[p], fleet_share[p], nsl_each, by_nsl, natural[life],
            sl_catch[p], nsl_catch[p], max_exploitation, newton_iterations);
          by_sl = fleets_mean(n_cells, sl_kill, fleet_gear[p], effort);
          sl_each = fleets_mean(n_cells, sl_weight, fleet_gear[p], effort);
        }
        vector[3] fishing = take_catches(instantaneous, before, sl_each, nsl_each, by_sl, by_nsl, natural[life],
                                         sl_catch[p], nsl_catch[p], max_exploitation, newton_iterations);
        vector[n_cells] by_fishing = fishing[SL()] * by_sl + fishing[NSL()] * by_nsl;
        vector[n_cells] surviving = surviving_share(instantaneous, by_fishing, natural[life]);
        vector[n_cells] survivors = before .* surviving;
        if (p == 1 || life != place_life[max(p - 1, 1)]) {  // taking a matrix from an array copies it
          male_growth = growth[male_transition[life]];
          female_growth = growth[female_transition[life]];
          maturing_now = maturing[life];
        }
        if (crowded) {
          int here = (step_year[t] - 1) * n_regions + r;
          if (t == 1) unfished_biomass[r] = dot_product(before, weight);
          if (t == 1 || step_year[t] != step_year[max(t - 1, 1)]) {
            slowing[here] = growth_slowing(theta[growth_dd_at], dot_product(before, weight) / unfished_biomass[r]);
          }
          for (sex in 1:2) {
            int k = sex == 1 ? male_transition[life] : female_transition[life];
            int m = transition_morph[k];
            matrix[n_bins, n_bins] slowed = growth_matrix(
              sizes, inner_edges, transition_span[k], transition_min_sd[k], by_moults, slowing[here], alpha_size, beta_size,
              theta[growth_alpha_at[m]], theta[growth_diff_at[m]], theta[growth_shape_at[m]], theta[growth_cv_at[m]]);
            if (sex == 1) male_growth = slowed; else female_growth = slowed;
          }
        }
        numbers[r] = grow_and_mature(survivors, male_growth, female_growth, maturing_now);
        present[p] = before;
        fished[p] = by_fishing;
        survival[p] = surviving;
        share_taken[p] = fishing[SHARE_TAKEN()];
      }
      if (n_routes > 0) numbers = move(numbers, route_from, route_to, mobile, dt[t] * theta[movement_at[t]]);
      for (r in 1:n_regions) {
        int p = (t - 1) * n_regions + r;
        if (place_steered[p] > 0) {  // only while sampling
          recruits[r, step_year[t]] = steered_recruits(
            place_steered[p], present[p], unbounded, steered_at, steering_gain, steering_offset,
            free_lower, free_width, theta[ln_R0_at[r]], theta[sigma_R_at]);
          if (n_forced > 0) recruits[r, step_year[t]] *= forcing[(r - 1) * n_years + step_year[t]];
        }
        numbers[r] += (dt[t] * open_share[p] * recruits[r, step_year[t]]) * recruit_sizes;
        if (staying_open[p] < 1) numbers[r] *= staying_open[p];
      }
    }

    // 5. The indices that this stock would give, before catchability.
    vector[n_index] log_index;
    if (n_index > 0) {
      vector[n_probes] abundance = probed_abundance(probe_kind, probe_time, probe_region, probe_gear, half_catch,
                                                    present, fished, survival, recruits, sl_weight, exposed, legal_size);
      log_index = log_index_over_q(abundance[first_probe], abundance[second_probe], theta[index_power_at],
                                   theta[q_drift_at], index_drift_years);
    }

    // 6. Only while sampling: the steered deviations and catchabilities take their final values.
    if (n_steered > 0) unbounded[steered_at] += deviation_shifts(present, steered_place, steering_gain, steering_offset);
    if (n_offset_q > 0) unbounded[offset_q_at] += catchability_shifts(log_index, offset_q_gain, offset_q_base);
    if (n_steered + n_offset_q > 0) {
      theta[1:(n_free + n_fixed)] = parameter_values(unbounded, free_lower, free_width, logged_at, fixed_values);
    }

    // 7. Likelihoods, penalties and priors.
    real common_sd = 1;
    if (common_sd_at > 0) common_sd = theta[common_sd_at];
    if (n_index > 0) {
      objective += lognormal_nll(index_observed, theta[ln_q_at] + log_index,
                                 common_sd * total_sd(index_sd, theta[process_sd_at]) ./ index_weight, index_bias);
    }
    objective += length_compositions_nll(
      theta, composition_ln_theta_at, first_composition, last_composition, composition_gear, composition_stage,
      composition_first_bin, composition_last_bin, composition_counts, instantaneous, half_catch, n_cells,
      present, fished, survival, exposed, natural, place_life);
    for (c in 1:n_normal_samples) {
      int p = normal_place[c];
      vector[n_cells] caught = sampled_cells(instantaneous, half_catch, present[p], exposed[normal_gear[c]], fished[p],
                                             survival[p], natural[place_life[p]]);
      objective += normal_lengths_nll(caught, normal_first_bin[c], normal_last_bin[c], normal_observed[c],
                                      normal_weight[c], common_sd);
    }
    vector[crowded * n_tags] tag_slowing;
    if (crowded && n_tags > 0) tag_slowing = slowing[tag_place];
    if (by_moults) {
      objective += moulted_tags_nll(
        tag_size, tag_moulted, tag_growth, tag_weight / common_sd, first_tag, last_tag, alpha_size, beta_size,
        tag_min_sd, tag_slowing, theta[growth_alpha_at], theta[growth_diff_at], theta[growth_shape_at],
        theta[growth_cv_at], theta[growth_obs_sd_at]);
    } else {
      objective += tags_nll(
        tag_size, tag_years, tag_growth, tag_weight / common_sd, first_tag, last_tag, alpha_size, beta_size,
        tag_min_sd, tag_slowing, theta[growth_alpha_at], theta[growth_diff_at], theta[growth_shape_at],
        theta[growth_cv_at], theta[growth_obs_sd_at]);
    }
    if (n_deviations > 0) objective += deviations_penalty(theta[estimated_deviation_at], theta[sigma_R_at]);
    if (n_serial > 0) {
      objective += serial_penalty(theta[serial_at], rep_vector(theta[sigma_R_at], n_serial), serial_time, serial_previous,
                                  serial_follows, theta[rho_R_at], theta[trend_R_at]);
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
