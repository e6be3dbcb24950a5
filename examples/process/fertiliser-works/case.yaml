# Synthetic. Four days of a small works, planned for profit under hourly prices.
format: 1
planner: rto
name: fertiliser-works
description: Ammonia, acid and nitrate under a day and night tariff, with two batch specialities. Synthetic.

horizon: 4d
sales: sales.csv#column:customer=-

products:
  ammonia:
    min_rate: 2
    max_rate: 8
    stock: {initial_t: 60, min_t: 10, max_t: 160}
  acid:
    max_rate: {table: hourly.csv, column: acid_max_rate}  # it stops for maintenance from hour 30 to 36
    uses: {ammonia: 0.28}
    yields: {steam: 0.7}
    stock: {initial_t: 40, max_t: 120}
  nitrate:
    max_rate: 9
    uses: {ammonia: 0.21, acid: 0.79, steam: 0.3}
    stock: {initial_t: 50, max_t: 260}
  steam:  # what the boiler adds
    max_rate: 4
  condensate:  # takes the steam that nothing needs
    max_rate: 6
    uses: {steam: 1}
    stock: {}

reactors: [Kettle A, Kettle B]
batch_products:
  foliar feed: {size_t: 8, duration: 10h, service: 2h, uses: {nitrate: 0.5, steam: 1.5}}
  coated nitrate: {size_t: 20, duration: 16h, service: 3h, uses: {nitrate: 0.95, steam: 0.8}}

limits:
  Grid connection: {rates: {ammonia: 1.1, acid: 0.05, nitrate: 0.08}, max: 9}
  Nitrate in reserve: {stocks: {nitrate: 1}, min: 20, soft: true}

objective:  # cost less revenue
  production_cost:
    ammonia: {table: hourly.csv, column: ammonia_cost}
    steam: 35
    foliar feed: {table: hourly.csv, column: kettle_cost}
    coated nitrate: {table: hourly.csv, column: kettle_cost}
  holding_cost: {nitrate: 0.02, foliar feed: 0.2, coated nitrate: 0.1}
  sale_price: {ammonia: 520, nitrate: 330, foliar feed: 900, coated nitrate: 560}
