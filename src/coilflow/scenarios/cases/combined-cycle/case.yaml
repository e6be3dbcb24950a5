# After section 3 of Gallestey et al. (2003). From the paper: the kinds of constraint, and start-up delays of
# 1, 2 and 3 h after 8, 60 and 120 h off. The paper prints no other plant data, so the rest is assumed.
format: 1
planner: cascade
plant: power
name: combined-cycle
description: Two gas turbines and a steam turbine sell power and steam at hourly prices. All figures are synthetic.

horizon: 7d  # hour 0 is Monday, 00:00
outer: {horizon: 30h, every: 24h}
inner: {horizon: 8h, delay: 0h}

electricity_price: {table: prices.csv, column: electricity}
imbalance_price: 60  # per MWh above or below the schedule, which has been sold
fuel_price: 34  # per MWh of fuel
max_fuel_per_hour: 640
max_fuel_per_day: 9000
steam_demand: 30  # t/h
steam_price: 28

gas_turbines:
  GT1:
    min_mw: 50
    max_mw: 120
    ramp_mw: 60
    fuel_per_hour: 70
    fuel_per_mwh: 2.1
    steam_per_mwh: 1.6
    least_up: 4h
    least_down: 3h
    start_cost: 1500
    starts:
      hot: {after: 8h, delay: 1h, cost: 2000}
      warm: {after: 60h, delay: 2h, cost: 3000}
      cold: {after: 120h, delay: 3h, cost: 4500}
    off_for: 30h
  GT2:  # older, and less efficient
    min_mw: 40
    max_mw: 100
    ramp_mw: 60
    fuel_per_hour: 80
    fuel_per_mwh: 2.5
    steam_per_mwh: 1.6
    least_up: 3h
    least_down: 2h
    start_cost: 1000
    starts:
      hot: {after: 8h, delay: 1h, cost: 1500}
      warm: {after: 60h, delay: 2h, cost: 2500}
      cold: {after: 120h, delay: 3h, cost: 3500}
    off_for: 130h

steam_turbines:
  ST:
    min_mw: 20
    max_mw: 100
    ramp_mw: 50
    steam_per_mwh: 3.2
    gas_turbine_first: 1h
    least_up: 3h
    least_down: 2h
    start_cost: 400
    starts:
      hot: {after: 8h, delay: 1h, cost: 600}
      warm: {after: 60h, delay: 2h, cost: 1000}
      cold: {after: 120h, delay: 3h, cost: 1500}
    off_for: 62h

events:
  - {at: 58h, type: breakdown, unit: GT1, duration: 6h}
