# ENGIE's La Haute Borne (Etalab Open Licence 2.0): four turbines of 2.05 MW.
# Second readings of one quantity (Ws1, Ws2, Va1, Va2, DCs, Cm) are left out.
farm: la_haute_borne
rated_power_kw: 2050
columns:
  wind_speed: Ws_avg
  power: P_avg
  ambient_temp: Ot_avg
  rotor_speed: Rs_avg
  generator_speed: Ds_avg
  pitch_angle: Ba_avg
  pitch_setpoint: Pas_avg
  yaw_error: Va_avg
  wind_direction: Wa_avg
  nacelle_direction: Ya_avg
  reactive_power: Q_avg
  power_factor: Cosphi_avg
  torque: Rm_avg
  grid_frequency: Nf_avg
  grid_voltage: Nu_avg
  gearbox_bearing_temp: Gb1t_avg
  gearbox_bearing_2_temp: Gb2t_avg
  gearbox_oil_temp: Gost_avg
  gearbox_oil_inlet_temp: Git_avg
  generator_bearing_temp: Db1t_avg
  generator_bearing_2_temp: Db2t_avg
  generator_winding_1_temp: Dst_avg
  main_bearing_temp: Rbt_avg
  nacelle_temp: Yt_avg
  hub_temp: Rt_avg
