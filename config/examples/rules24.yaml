# Every planning rule at once, on the 24-bus system. docs/rules.md walks through it.
# The generators and targets are assumed, and the load, wind and solar curve is synthetic.
studies:
  rules24:
    case: ../../resources/paper24
    tables: {generators: ../../resources/rules24/generators.csv}
    horizon: {base_year: 2024, last_year: 2044, step: 5}
    demand:
      growth: 4%
      load_curve: ../../resources/rules24/synthetic_curve.csv
      blocks: 12
    security: {contingencies: lines}
    policy:
      renewable_share: {2024: 25%, 2044: 65%}
      co2_price: {2024: 10, 2044: 30}
      co2_cap: {2024: 5000000, 2044: 2000000}
    solver: {gap: 2%}
    schedule: {lead_time: 3}
    scenarios:
      slow: {demand: {growth: 3%}}
      no-security: {security: {contingencies: none}}
