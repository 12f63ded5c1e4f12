"""A network of varactors with 4-bit control: design it, retune it for another channel, and find its yield."""

import milacrf

hardware = milacrf.Hardware(topology="stem", varactor="auto", bits=4, q_inductor=50, q_capacitor=100)
design = milacrf.make_design(milacrf.paper_channel(16, 2, 16, seed=0), nrf=4, hardware=hardware, effort=0.3)
print("Varactor range in farads:", design.hardware.varactor.range_f)
print("Inductor in henries:", design.hardware.tank_inductor_h)
print("Rate after each stage:", {stage: round(rate, 2) for stage, rate in design.budget.items()})

retuned = milacrf.retune(design, milacrf.paper_channel(16, 2, 16, seed=1))
print(f"On a new channel: {retuned.rate['before_retuning']:.2f}, and {retuned.rate['circuit']:.2f} once retuned")
print("The first control words:", retuned.circuit.code[:12])

spread = milacrf.analyze_tolerances(retuned, capacitor=0.02, inductor=0.02, trials=50).summary()
print("Yield with 2 % parts:", spread["fixed_precoders"]["yield"], "and adapted:", spread["adapted_precoders"]["yield"])
