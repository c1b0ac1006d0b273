# Greenbyte's signal and status exports. The title names the turbine and the zone; give the farm with --farm.
columns:
  wind_speed: Wind speed
  power: Power
  ambient_temp: Nacelle ambient temperature
  rotor_speed: Rotor speed
  generator_speed: Generator RPM
  pitch_angle: Blade angle (pitch position) A
  yaw_error: Vane position 1+2
  wind_direction: Wind direction
  nacelle_direction: Nacelle position
  possible_power: Potential power default PC
  power_setpoint: Turbine Power setpoint
  reactive_power: Reactive power
  power_factor: Power factor (cosphi)
  grid_frequency: Grid frequency
  grid_voltage: Grid voltage
  voltage_1: Voltage L1 / U
  voltage_2: Voltage L2 / V
  voltage_3: Voltage L3 / W
  current_1: Current L1 / U
  current_2: Current L2 / V
  current_3: Current L3 / W
  gearbox_bearing_temp: Front bearing temperature
  gearbox_bearing_2_temp: Rear bearing temperature
  gearbox_oil_temp: Gear oil temperature
  gearbox_oil_inlet_temp: Gear oil inlet temperature
  gearbox_oil_pressure: Gear oil inlet pressure
  generator_bearing_temp: Generator bearing front temperature
  generator_bearing_2_temp: Generator bearing rear temperature
  generator_winding_1_temp: Stator temperature 1
  transformer_winding_1_temp: Transformer temperature
  main_bearing_temp: Rotor bearing temp
  nacelle_temp: Nacelle temperature
  hub_temp: Hub temperature
  controller_top_temp: Temp. top box
