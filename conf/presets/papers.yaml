# Every value that the five papers publish. Add it after a farm's preset: --config edp --config papers.
# docs/methods/ says where and why the defaults differ.

# Each paper's own rule raises an alarm, on its first abnormal day.
alarms:
  calibrated: false
  abnormal_days: 1
  voters: [csem, cascaded_sae, combination, snapshot, selected_inputs, limits]

# Zeng et al. 2023
similarity:
  sets: signal
  neighbours: 5
csem:
  inputs: forest
  scheme: both
  keep: 3
  calibrate: false
  prune: false
  linear_share: 0
  window_minutes: 60
  rms_quantile: 1
  abnormal_share: 0

# Wang et al. 2022
cascaded_sae:
  signals: [generator_bearing_temp, generator_bearing_2_temp,
            voltage_1, voltage_2, voltage_3, current_1, current_2, current_3]
  cascade: true
  correlation: 0.8
  first_widths: [1000, 500, 250, 50]
  second_widths: [500, 250, 50]
  corruption: 0
  equalise: false
  contamination: 0.02
  margin: 2
  persistence_seconds: 30
  familiar_weather: false
classifier:
  inputs: levels
  folds: 5
  min_confidence: 0
  max_distance: null
  # Table 2, where the search starts.
  start:
    max_depth: 6
    num_leaves: 11
    colsample_bytree: 0.8436
    min_child_samples: 245
    min_child_weight: 0.1
    reg_alpha: 2
    reg_lambda: 5
    subsample: 0.823

# Chen et al. 2018
combination:
  inputs: operating
  previous_value: true
  max_wind_speed: 13.5
  rows: 30000
  folds: 10
  weight_draws: 15
  weight_rows: 3000
  margin: 1
  smallest_kelvin: 0
  familiar_weather: false

# McKinnon et al. 2020, in the configuration that they found best
snapshot:
  signals: [gearbox_bearing_temp, gearbox_oil_pressure]
  model: svm
  regime: generic
  inputs: univariate
  partners: 3
  normalise: true
  contamination: 0.05
  trees: 100
  svm_gamma: 0.001
  run_length: 5
  sigmas: 0
  familiar_weather: false

# Yan et al. 2014
selected_inputs:
  candidates: all
  inputs: perturbation
  perturbation: 0.05
  perturbation_of: value
  max_wind_speed: 13.5
  rows: 27000
  hidden: [14]
  most_inputs: 19
  # Table 3, in K and kW. A signal that it does not list stops by rmse_gap.
  rmse_targets:
    gearbox_bearing_temp: 1.5
    gearbox_bearing_2_temp: 1.3
    gearbox_oil_inlet_temp: 1.7
    gearbox_oil_temp: 2.0
    main_bearing_temp: 2.3
    main_bearing_2_temp: 2.1
    generator_winding_1_temp: 1.2
    generator_winding_2_temp: 1.2
    generator_winding_3_temp: 1.2
    generator_bearing_temp: 1.8
    generator_bearing_2_temp: 2.2
    power: 60.02
  margin: 1
  smallest_kelvin: 0
  familiar_weather: false
