# Shorter training, which the demo's clean synthetic data allows.
csem:
  updates: 200
combination:
  iterations: 25
  rows: 1000
selected_inputs:
  iterations: 25
  rows: 1000
energy:
  price_per_mwh: 60
