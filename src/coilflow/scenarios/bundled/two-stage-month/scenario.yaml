# Case A of Iannino et al. 2022: `coilflow plan long two-stage-month` gives days 1 to 29 of its Table 2.
# Each morning brings 1,000 t of P1 and 800 t of P2 in 20 t coils, due a day later.
# The opening stock, its limit and the holding costs are not printed there: they are inferred from the table.
format: 1
name: two-stage-month
start: 2026-06-01T06:00
horizon: 32d
coils: coils.csv  # with each coil's minutes on M1 and M2
lateness_cost: 0.1

stages:
- name: stage_1
  stock: {holding_cost: 2}  # the paper's storage 0
  lines:
  - name: M1
    product_stops:
    - {product: P1, at: '2026-06-18T06:00', duration: 4d}  # days 18 to 21
- name: stage_2
  stock: {max_t: 2000, holding_cost: 1}  # storage 1, which opens with 600 t of each product
  lines:
  - name: M2
    product_stops:
    - {product: P1, at: '2026-06-05T06:00', duration: 4d}  # days 5 to 8
