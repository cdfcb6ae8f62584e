# The paper's five systems. config/README.md says how to run a study of your own.
studies:
  paper6:
    case: ../resources/paper6
    candidates: ../resources/paper6/candidates.csv
    horizon: {base_year: 2024, last_year: 2044}
    demand: {growth: 0.07, load_curve: ../resources/paper6/load_curve.csv}
    economics: {discount_rate: 0.07, lifetime: 40, value_of_lost_load: 10000}
    solver: {work_limit: 120}

  paper9:
    case: ../resources/paper9
    candidates: ../resources/paper9/candidates.csv
    horizon: {base_year: 2024, last_year: 2044}
    demand: {growth: 0.07, load_curve: ../resources/paper9/load_curve.csv}
    economics: {discount_rate: 0.07, lifetime: 40, value_of_lost_load: 10000}
    solver: {work_limit: 120}

  paper24:
    case: ../resources/paper24
    candidates: ../resources/paper24/candidates.csv
    horizon: {base_year: 2024, last_year: 2044}
    demand: {growth: 0.08, load_curve: ../resources/paper24/load_curve.csv}
    economics: {discount_rate: 0.07, lifetime: 40, value_of_lost_load: 10000}
    solver: {work_limit: 120}

  paper39:
    case: ../resources/paper39
    candidates: ../resources/paper39/candidates.csv
    horizon: {base_year: 2024, last_year: 2044}
    demand: {growth: 0.065, load_curve: ../resources/paper39/load_curve.csv}
    economics: {discount_rate: 0.07, lifetime: 40, value_of_lost_load: 10000}
    solver: {work_limit: 120}

  paper200:
    case: ../resources/paper200
    candidates: ../resources/paper200/candidates.csv
    horizon: {base_year: 2024, last_year: 2044}
    demand: {growth: 0.04, load_curve: ../resources/paper200/load_curve.csv}
    economics: {discount_rate: 0.07, lifetime: 40, value_of_lost_load: 10000}
    solver: {work_limit: 120}
