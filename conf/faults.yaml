# The catalogue of faults: how each shows, and what to inspect, the cheapest check first.
# This is general advice. The maker's manual and your safety rules come first.
#
# To replace it, put your own `faults:` under `fleet:` in the file that `rotorwatch configure` takes.
#
# component  What it belongs to. With none, it serves any component.
# shows_as   The signals that deviate, in proportion to each other. Sensors that differ only by a number are
#            alike, and `*.codes` is any component's status codes. With neither this nor `effects`, it is for
#            whatever else an alarm on the component shows.
# notice     In place of that, the kind of notice that it is for.
# effects    What the simulator does just before it fails, and unless `shows_as` is given, how it shows.
#            Temperatures are in K at a typical load, pressure in bar and angles in degrees. Power, currents and
#            voltages are shares of their healthy value, `ceiling` is a share of rated power, and `trips` the chance
#            that a row is a stop. A seed draws from the first eleven, so their order must stay.
faults:
  gearbox_bearing_wear:
    component: gearbox
    title: A gearbox bearing is hot, and the oil much less so
    effects: {gearbox_bearing_temp: 13, gearbox_oil_temp: 2.5}
    checks:
      - Compare the sensor with the oil's after a long standstill. They should then agree.
      - Read the vibration trend and the particle count, if the turbine has them.
      - Check the oil level, the filter's pressure drop and the oil supply to that bearing.
      - Look for metal in the filter and on the magnetic plug, and send an oil sample for analysis.
      - Inspect the bearing with a borescope, and check the alignment of the high-speed shaft.
  gearbox_cooling:
    component: gearbox
    title: The gearbox oil is hot, and the bearings with it
    effects: {gearbox_oil_temp: 13, gearbox_bearing_temp: 10}
    checks:
      - Look in the status log for trips of the oil pump and the cooler's fan.
      - Check the oil level, and that the pump and the fan run at every stage.
      - Clean the cooler, and check the filter's pressure drop.
      - Test the thermostatic valve, and that the oil heater switches off.
      - Send an oil sample for analysis.
  generator_bearing_wear:
    component: generator
    title: One generator bearing is hot
    effects: {generator_bearing_temp: 18, generator_bearing_2_temp: 2}
    checks:
      - Compare the sensor with the other bearing's after a long standstill. They should then agree.
      - Check the greasing, for too much as well as too little, and look for metal in the used grease.
      - Check the earthing brush, since current through a bearing marks its races.
      - Measure the vibration at both bearings.
      - Check the coupling and the alignment with the gearbox.
  generator_phase_imbalance:
    component: generator
    title: One generator winding is hot beside its siblings
    effects:
      generator_winding_1_temp: 18
      generator_winding_2_temp: 4
      generator_winding_3_temp: 4
      current_1: 0.08
      current_2: -0.04
      current_3: -0.04
      voltage_1: -0.012
    checks:
      - Compare the sensor with its siblings after a long standstill, or with the spare sensor of that phase.
      - Compare the three phase currents at high load.
      - Check the terminals and cable lugs for looseness and discolouring.
      - Measure each phase's insulation resistance and winding resistance.
  generator_cooling:
    component: generator
    title: All generator windings are hot
    effects:
      generator_winding_1_temp: 18
      generator_winding_2_temp: 18
      generator_winding_3_temp: 18
      generator_bearing_temp: 5
      generator_bearing_2_temp: 5
    checks:
      - Look in the status log for trips of fans and pumps, and at whether the reactive power has changed.
      - Check that each fan runs, and the right way round.
      - Clean or change the air filters, or check the coolant's level, pressure and flow.
      - Clean the heat exchanger, and check the ducts for leaks.
  transformer_cooling:
    component: transformer
    title: The transformer is hot
    effects: {transformer_winding_1_temp: 20}
    shows_as: {transformer_winding_1_temp: 1, transformer_winding_2_temp: 1}
    checks:
      - Look in the status log for trips of its fans, and at whether the reactive power or voltage has changed.
      - Check the room's air inlets and filters, and that the fans run.
      - If it is filled with liquid, check the level, and look for leaks.
      - With the transformer isolated and earthed, clean its cooling ducts and check its connections.
  hydraulic_leak:
    component: hydraulics
    title: The hydraulic pressure is low
    effects: {hydraulic_pressure: -40, hydraulic_oil_temp: 5}
    shows_as: {hydraulic_pressure: 1}
    checks:
      - See whether the pump starts more often, or runs for longer, than it did.
      - Check the oil level, and compare the pressure sensor with a gauge.
      - Look for oil at the hoses, the rotating union, the cylinders and the brake.
      - Check the accumulators' pre-charge, and test the valves for internal leaks.
  hydraulic_overheating:
    component: hydraulics
    title: The hydraulic oil is hot
    effects: {hydraulic_oil_temp: 14}
    checks:
      - See whether the pump starts more often, or runs for longer, than it did.
      - Check the oil level, the cooler and its fan, and that the heater switches off.
      - Check the accumulators' pre-charge.
      - Test the relief valve and the pitch and brake valves for internal leaks.
  main_bearing_wear:
    component: main_bearing
    title: The main bearing is hot
    effects: {main_bearing_temp: 10}
    checks:
      - Compare the sensor with the nacelle's air after a long standstill.
      - Read the vibration trend, if the turbine has one.
      - Check the greasing system and the seals, and send a sample of the used grease for analysis.
      - Measure the shaft's axial movement.
      - Inspect the rollers and races with a borescope.
  yaw_misalignment:
    component: rotor
    title: The nacelle does not follow the wind that it measures
    effects: {yaw_error: 20}
    checks:
      - Look in the status log for faults of the yaw system, and for changed yaw parameters.
      - Check the yaw motors' breakers, and that the yaw brakes release.
      - Check the yaw drives, their pinions and the greasing of the ring.
  power_loss:
    component: rotor
    title: Power is below the curve
    effects: {power: -0.2}
    shows_as: {power: 1, rotor.shortfall: 1, rotor.neighbour_shortfall: 1}
    checks:
      - Compare its wind speed with its neighbours', since an anemometer that reads high looks like a loss.
      - Ask whether its software, noise mode or parameters have changed.
      - Look at the blades from the ground for dirt, ice, erosion and lost add-ons.
      - Check the vane's alignment and each blade's zero mark.
  vane_offset:
    component: rotor
    title: Power is lost, and the nacelle points away from its neighbours'
    effects: {wind_direction: 20}
    shows_as: {rotor.direction: 1, rotor.shortfall: 1, rotor.neighbour_shortfall: 1}
    checks:
      - Ask whether the vane has been replaced, or its offset changed.
      - Compare the nacelle's heading with its neighbours' in a steady wind.
      - Check the vane's mounting, and align it with the nacelle's axis.
      - Measure the misalignment with a lidar or a spinner anemometer.
  derating:
    component: rotor
    title: Power is held under a ceiling that nothing explains
    effects: {ceiling: -0.4}
    shows_as: {rotor.derating: 1}
    checks:
      - Read the active power limit and its source in the controller. One may have been left on after a service.
      - Ask the grid operator and the site about orders and noise modes, and log any as a curtailment.
      - See whether a hot component or a fault has made the controller derate.
  pitch_offset:
    component: rotor
    title: The blades are off their usual angle, or disagree
    effects: {pitch_angle: 4, power: -0.04}
    shows_as: {rotor.pitch: 1, rotor.blades: 1, pitch_error: 1}
    checks:
      - Ask whether its software, noise mode or pitch parameters have changed.
      - Compare each blade's angle with its set point.
      - Check each blade's zero mark, and calibrate its encoder.
      - Check the pitch drives or cylinders, and the blade bearings' friction.
  current_imbalance:
    component: generator
    title: The phase currents are out of balance
    effects: {current_1: 0.08, current_2: -0.04, current_3: -0.04, voltage_1: -0.012}
    shows_as: {generator.imbalance: 1}
    checks:
      - Compare the phase voltages, and the neighbours' currents, since the grid may be the cause.
      - Compare the current sensors with a clamp meter.
      - Check the terminals, contactors and cable lugs, with a thermal camera if you can.
      - Measure each phase's insulation resistance and winding resistance.
  frequent_stops:
    component: turbine
    title: It stops often in good wind
    effects: {trips: 0.08}
    shows_as: {turbine.stops: 1}
    checks:
      - List the first status code of each stop, and take the commonest first.
      - See whether the stops go with high wind, high load, a direction or a time of day.
      - Check the sensor and the wiring behind that code, and then the part itself.

  transformer_hot_winding:
    component: transformer
    title: One transformer winding is hot beside its siblings
    shows_as: {transformer_winding_1_temp: 1, transformer_winding_2_temp: 0.2}
    checks:
      - Compare the sensor with its siblings after a long standstill.
      - Compare the three phase currents, and check the fan of that winding.
      - With the transformer isolated and earthed, check that phase's connections and cooling ducts.
      - Measure its winding resistance, turns ratio and insulation resistance.
  slip_ring_wear:
    component: generator
    title: The slip ring is hot
    shows_as: {generator_slip_ring_temp: 1}
    checks:
      - Check the slip ring's fan and filter.
      - Check the brushes' length and spring pressure, and clean out the dust.
      - Look for grooves and burn marks on the rings, and measure their run-out.
  converter_fault:
    component: converter
    title: The converter is hot
    checks:
      - Read the converter's own log, and compare its modules' temperatures with each other.
      - Check its fans and air filters, or the coolant's level, pressure and flow.
      - With the converter isolated and discharged, check the connections and the seating of the hot module.
  repeated_codes:
    title: A status code comes more often than it did
    shows_as: {"*.codes": 1}
    checks:
      - Look the code up in the maker's manual, and see what comes just before it.
      - Check the sensor and the wiring behind it, and then the part itself.
  other_fault:
    title: A signal has left its normal
    checks:
      - Read the status log and the service reports from the day on which it began.
      - Compare the sensor with a hand-held instrument.
      - Check the part's cooling and lubrication, and then inspect it.

  sensor_error:
    notice: sensor
    title: A sensor is silent, stuck or off
    checks:
      - See whether the turbine's own controller shows the same value, since the fault may be in the export.
      - Check its plug, wiring and mounting.
      - Compare it with a reference instrument, and replace it if they differ.
  standing_heat:
    notice: outlier
    title: It has long stood out from the turbines of its type
    checks:
      - Ask whether its part, sensor or settings differ from the others'.
      - For a temperature, compare it with the others' after a long standstill, when only a sensor can differ.
      - At the next service, check the sensor's seating, and the part's cooling and lubrication.
