# Table 1 of Dias and Ierapetritou. What the paper withholds is marked "assumed".
format: 1
planner: cyclic
name: four-product-cstr
description: The stirred tank of Dias and Ierapetritou, whose rate constant k is uncertain.
model: cstr.py

states:
  concentration: {min: 0.15, max: 0.55, band: 0.005, unit: mol/L}  # assumed
inputs:
  feed: {max: 3000, price: 5, unit: L/h}  # price: assumed
parameters: {k: 2}
uncertain: {k: [2, 2.3]}
control: {sample: 15min, horizon: 6, input_weight: 5}  # assumed

cycle: 144h
most_sold: 1.2  # assumed
products:
  A: {target: {concentration: 0.2}, demand: 5500, price: 30}
  B: {target: {concentration: 0.3032}, demand: 8000, price: 20}
  C: {target: {concentration: 0.393}, demand: 10000, price: 15}
  D: {target: {concentration: 0.5}, demand: 14000, price: 10}

disturbances:
- {parameter: k, at: 100h, duration: 10h, value: 2.3}
