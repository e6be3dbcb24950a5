# Synthetic. Two small gas turbines with no steam cycle, which run in the evening peak on a day's gas allowance.
format: 1
planner: cascade
plant: power
name: peaker

horizon: 2d
outer: {horizon: 24h, every: 12h}
inner: {horizon: 6h, delay: 1h}

electricity_price: [60, 55, 50, 50, 55, 70, 90, 115, 110, 90, 80, 75,
                    70, 70, 80, 95, 125, 160, 170, 150, 120, 90, 75, 65]
imbalance_price: 120
fuel_price: 36
max_fuel_per_day: 900

gas_turbines:
  North: {min_mw: 15, max_mw: 45, fuel_per_hour: 20, fuel_per_mwh: 2.3, least_up: 2h, start_cost: 400}
  South:
    min_mw: 10
    max_mw: 40
    fuel_per_hour: 30
    fuel_per_mwh: 3.6
    start_cost: 500
    starts:
      cold: {after: 48h, delay: 1h}

events:
  - {at: 16h, type: breakdown, unit: North, duration: 5h}
  - {at: 34h, type: price, change: 60, duration: 5h}
