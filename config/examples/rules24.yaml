# Every planning rule at once, on the 24-bus system. docs/rules.md walks through it.
# The plants, battery, upgrades and targets are assumed, and the curve is synthetic.
studies:
  rules24:
    case: ../../resources/paper24
    tables:
      generators: ../../resources/rules24/generators.csv
      storage: ../../resources/rules24/storage.csv
    amend:
      buses: ../../resources/rules24/zones.csv
      candidates: ../../resources/rules24/upgrades.csv
    horizon: {base_year: 2024, last_year: 2036, step: 4}
    demand: {growth: 4%, load_curve: ../../resources/rules24/synthetic_curve.csv}
    security: {contingencies: lines}
    policy:
      renewable_share: {2024: 20%, 2036: 50%}
      co2_price: {2024: 10, 2036: 25}
      co2_cap: {2024: 5000000, 2036: 3000000}
    solver: {gap: 3%, work_limit: 10}
    schedule: {lead_time: 3}
    futures: {common_until: 2030, weight: 2}
    scenarios:
      slow: {demand: {growth: 2%}, futures: {weight: 1}}
      fast: {demand: {growth: 6%}, futures: {weight: 1}}
