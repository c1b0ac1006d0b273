# The settings of the demo's lake, as `rotorwatch configure` takes them. docs/farms.md explains the levels.
fleet:
  repair_costs:
    gearbox: {replacement: 250000, repair: 40000, inspection: 4000}
    generator: {replacement: 120000, repair: 25000, inspection: 4000}
  energy: {price_per_mwh: 60, currency: EUR}

types:
  simulated_2mw:
    channels:
      gearbox_bearing_temp: {trip_limit: 95}
  simulated_3mw:
    channels:
      gearbox_bearing_temp: {trip_limit: 105}

farms:
  sim01:
    reporting: {time_zone: Europe/Lisbon}
  sim02:
    reporting: {time_zone: Europe/Helsinki}
    energy:
      price_per_mwh: 48
      monthly_prices: {2024-04: 41, 2024-05: 35}
    turbines:
      T08:
        muted:
          generator_winding_3_temp:
            - {since: 2024-04-20, reason: the sensor is on order}
