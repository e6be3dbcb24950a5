# The week of section 4 of the paper on real-time optimisation at the Altair Chimica site.
# From the paper: the products, initial stocks and sales (its Table 2), three reactors, batches of 12 t in 31 h,
# the substitutes, the kinds of limit, and the objective.
# Assumed, because the paper withholds them: every strength, rate, tank and limit, and the service time.
# `uses` follows from the assumed strengths by stoichiometry, with molar masses in g/mol:
# Cl2 70.91, HCl 36.46, NaOH 40.00, KOH 56.11, FeCl3 162.20, NaClO 74.44, K2CO3 138.21.
format: 1
planner: rto
name: altair-week
description: A week of a chlor-alkali site. Stocks and sales are the paper's; rates, tanks and recipes are assumed.

horizon: 7d
sales: sales.csv

products:
  Cl2:  # it has no stock, so it is used in the hour in which it is made
    max_rate: 6

  # H2 + Cl2 -> 2 HCl takes 0.9724 t of Cl2 per tonne, at strengths of 32, 33 and 36%.
  HCl-a:
    max_rate: 4.5
    uses: {Cl2: 0.3112}
    stock: {initial_t: 7, min_t: 5, max_t: 300}
    substitutes: {HCl-b: 0.9697, HCl-c: 0.8889}  # diluted: 32/33 and 32/36
  HCl-b:
    max_rate: 5.5
    uses: {Cl2: 0.3209}
    stock: {initial_t: 7, min_t: 5, max_t: 300}
    substitutes: {HCl-c: 0.9167}
  HCl-c:
    max_rate: 4.5
    uses: {Cl2: 0.3501}
    stock: {initial_t: 7, min_t: 5, max_t: 300}

  # 2 FeCl2 + Cl2 -> 2 FeCl3, at 40%. The FeCl2 is bought.
  FeCl3-a:
    max_rate: 3.3
    uses: {Cl2: 0.0874}
    stock: {initial_t: 60, max_t: 300}
    substitutes: {FeCl3-b: 1}
  FeCl3-b:
    max_rate: 2.5
    uses: {Cl2: 0.0874}
    stock: {initial_t: 180, max_t: 300}

  # Cl2 + 2 NaOH -> NaClO + NaCl + H2O, at 14%.
  NaClO:
    max_rate: 2
    uses: {Cl2: 0.1334, NaOH-a: 0.5015}
    stock: {initial_t: 50, max_t: 150}

  NaOH-a:  # 30%, from the cells
    max_rate: 12
    stock: {initial_t: 2, max_t: 200}
  NaOH-b:  # concentrated to 50%
    max_rate: 6
    uses: {NaOH-a: 1.6667}
    stock: {initial_t: 20, max_t: 700}

  KOH-aq:  # 50%, from the cells
    max_rate: 10
    stock: {initial_t: 360, max_t: 1000}
  KOH-s:  # flakes of 90%
    max_rate: 1
    uses: {KOH-aq: 1.8}
    stock: {max_t: 100}

  # 2 KOH + CO2 -> K2CO3 + H2O, at 50%.
  K2CO3-aq:
    max_rate: 3
    uses: {KOH-aq: 0.812}
    stock: {initial_t: 87, max_t: 200}
  K2CO3-s:  # dried
    max_rate: 1.2
    uses: {K2CO3-aq: 2}
    stock: {max_t: 150}

# RH + Cl2 -> RCl + HCl takes 2 t of Cl2 per tonne of bound chlorine, at contents of 45, 52 and 58%.
# The HCl that this gives off is left out.
reactors: [R1, R2, R3]
batch_products:
  Cl-Par-a: {size_t: 12, duration: 31h, service: 6h, uses: {Cl2: 0.90}, stock: {initial_t: 49, max_t: 80}}
  Cl-Par-b: {size_t: 12, duration: 31h, service: 6h, uses: {Cl2: 1.04}, stock: {initial_t: 20, max_t: 80}}
  Cl-Par-c: {size_t: 12, duration: 31h, service: 6h, uses: {Cl2: 1.16}, stock: {initial_t: 12, max_t: 80}}

limits:
  # 2 NaCl + 2 H2O -> 2 NaOH + Cl2 + H2, and the same with KCl.
  Chlorine from the cells: {rates: {NaOH-a: 0.2659, KOH-aq: 0.3159, Cl2: -1}, min: 0, max: 0}
  # In MW, at 2.5 MWh per tonne of Cl2.
  Power of the NaCl cells: {rates: {NaOH-a: 0.6648}, min: 2, max: 7}
  Power of the KCl cells: {rates: {KOH-aq: 0.7898}, min: 3, max: 7}
  All HCl: {stocks: {HCl-a: 1, HCl-b: 1, HCl-c: 1}, min: 0, max: 700}
  All FeCl3: {stocks: {FeCl3-a: 1, FeCl3-b: 1}, min: 0, max: 500}

objective:  # the paper's equation 6
  final_stock: {HCl-a: 1, HCl-b: 1, HCl-c: 1}
