"""A model of your own: a boiler fills a heat store, and one morning is colder than forecast."""

from coilflow.process import Cascade, Disturbance, Model, cascade

model = Model("heat-store")
on = model.boolean_input("boiler on")
heat = model.input("boiler heat", 0, 6)
price = model.signal("price", [40] * 6 + [110] * 16 + [40] * 2)
demand = model.signal("demand", [2])

hours_on = model.clock("hours on", on)
model.require("least run time", on, when=(hours_on >= 1) & (hours_on < 3))
model.require("least load", heat >= 2, when=on)

stored = model.state("stored", initial=8, low=0, high=30)
left = stored + on * heat - demand
after = left + model.penalise("cold customers", -left, price=500)
model.update(stored, after)

model.cost("electricity", price * (on * heat))
model.track(after, weight=1)
model.track(on, weight=2)
model.output("Stored heat", after, "MWh", limits=[30])
model.output("Boiler", on)

cold_morning = Disturbance("demand", start=8, change=3, hours=3)
result = cascade(Cascade(model, hours=24, outer_horizon=24, disturbances=[cold_morning]))
print(
    f"Cost {result.kpis['cost']:,.0f}, and {result.kpis['cost_without_inner_loop']:,.0f} with no inner loop"
)
