# A gridhorizon study file. Paths are relative to this file, and only `case` is required.
# Settings show their defaults. Those that have none are commented out, with an example.
studies:
  north:
    # A power-flow file, a workbook, or a folder of tables.
    case: grid.m
    # A table, `none`, or `auto` to propose them. Left out: the case's own, else proposed.
    # candidates: candidates.csv

    # Tables that replace those of the case.
    # tables:
      # Replaces the buses.
      # buses: buses.csv
      # Replaces the lines.
      # lines: lines.csv
      # Replaces the generators.
      # generators: generators.csv
      # Replaces the stores, or gives the case some.
      # storage: storage.csv
      # Replaces the table of events, or gives the case one.
      # contingencies: contingencies.csv
      # Replaces the interfaces, or gives the case some.
      # interfaces: interfaces.csv

    # Tables that add or change columns of the case's by id. A new id adds a row.
    # amend:
      # Amends the buses. Each of these is a file, or a list of files applied in order.
      # buses: coordinates.csv
      # Amends the lines.
      # lines: ratings.csv
      # Amends the generators.
      # generators: plants.csv
      # Amends the candidates that the case or the study gives.
      # candidates: costs.csv
      # Amends the DC links.
      # links: links.csv
      # Amends the stores.
      # storage: batteries.csv
      # Amends the events, those of `security.events` too, by name, element and id.
      # contingencies: towers.csv
      # Amends the interfaces, likewise.
      # interfaces: transfer_limits.csv

    # Your own headers, as `{our column: your header}`, in every file that holds that table. `null`
    # for a header leaves that column unread.
    # columns:
      # Headers of the buses.
      # buses: {bus: Bus ID, demand_mw: MW Load}
      # Headers of the lines.
      # lines: {rating_mw: Cont Rating}
      # Headers of the generators.
      # generators: {max_mw: PMax MW}
      # Headers of the candidates.
      # candidates: {cost: Capex}
      # Headers of the DC links.
      # links: {max_mw: Capacity}
      # Headers of the stores.
      # storage: {energy_mwh: Capacity}
      # Headers of the tables of events.
      # contingencies: {contingency: Label}
      # Headers of the interfaces.
      # interfaces: {max_mw: Limit}
      # Headers of the cost segments.
      # cost_segments: {cost_per_mwh: Slope}
      # Headers of the load curve: `timestamp`, `block`, `hours`, `load` or a profile's name.
      # load_curve: {load: Total}
      # Headers of the forecast.
      # forecast: {peak_mw: P50}

    # How candidates are proposed when the study gives none.
    proposals:
      # Your own table of line and transformer figures by voltage.
      # equipment: equipment.csv
      # Nothing is proposed below this. The limits of lines and transformers with an end below it
      # are reported, and not planned for, even if the candidates are your own.
      # min_voltage_kv: 110
      # A list of what to propose.
      kinds: ["parallel", "corridor", "upgrade", "overlay", "dc"]

    # How the case and its tables are read.
    import:
      # How a measured year writes its times, in `strftime` codes. Left out: the one way that fits.
      # time_format: "%d.%m.%Y %H:%M"
      # The zone of times that have no offset from UTC, such as `Europe/Berlin`, `UTC` or
      # `UTC+01:00`.
      # time_zone: Europe/Berlin
      # Whether a row's time is the `start` or the `end` of its interval. Left out: the start,
      # unless the file shows otherwise.
      # stamps: end
      # The thousands mark, in quotes, or `none`. It settles numbers such as `1,250`.
      # thousands: ","
      # Keep a positive PMIN. Off by default, because nothing here switches a unit off.
      minimum_output: false
      # Straight pieces for each polynomial cost. The cost at zero output is left out.
      cost_segments: 4
      # `matpower`: flow = (θf − θt − shift)/(x·tap). `powermodels`: (θf − θt)·x/(r² + x²).
      branch_model: matpower
      # `keep` takes the generators that a power-flow case has switched off.
      out_of_service: skip
      # `skip` leaves out, with a warning, each event that has a line which is not understood or
      # cannot be modelled, or an element that is not in the case.
      unusable_events: refuse
      # The code page of text files that are not Unicode, such as `cp1251`, `gbk` or `shift_jis`.
      # encoding: cp1251
      # `time_format`, `time_zone`, `stamps` and `thousands` for single files, as `{file: {setting:
      # value}}`. `null` clears the study's setting for that file.
      # files: {load_curve.csv: {time_zone: UTC}}

    # Changes to the case's generators.
    generation:
      # Multiply every existing generator's limits by this.
      scale: 1
      # Each year, scale existing plants just enough to keep this margin over the peak, or the base
      # year's own margin if that is less.
      # reserve: 15%
      # A list of the ids of generators to mark as renewable.
      renewable: []

    # The years that are solved.
    horizon:
      # The year whose peak is the case's demand, and to which costs are discounted.
      base_year: 2024
      # The first year solved. Left out: `base_year`.
      # first_year: 2030
      # The last year solved. Left out: 20 years after `base_year`.
      # last_year: 2044
      # Years between solves. The last year is always solved.
      step: 1

    # How demand grows, and how it varies within a year.
    demand:
      # Compound growth a year, as `0.04` or `4%`. A bus's own `growth` overrides it.
      growth: 0.04
      # A table of blocks, or a measured year in one file or a list of files joined by time. Left
      # out: the case's own, else 20 typical blocks.
      # load_curve: load_curve.csv
      # Blocks to plan on. Left out, or `all`: every hour of a measured year.
      # blocks: 20
      # Representative days of a measured year to plan on. Unlike `blocks`, they keep storage.
      # days: 24
      # The span of a measured year within which a store must end as it began, unless it has a
      # `cycle` of its own. Left out: a day, or all of a PyPSA network's snapshots.
      # cycle: week
      # A table of peak demand by year, for the system or by bus.
      # forecast: forecast.csv
      # Scale the base year's peak to this total.
      # total_mw: 5000

    # The discount rate, lifetime and value of lost load (VOLL).
    economics:
      # For annuities and net present values (NPV).
      discount_rate: 0.07
      # Years over which an investment is paid off, unless it has a `lifetime` of its own.
      lifetime: 40
      # Cost of a MWh of unserved energy. `null` forbids shedding.
      value_of_lost_load: 10000

    # How each year is solved.
    solver:
      # `auto` is the fast method; the others hand the paper's formulations whole to the solver.
      method: auto
      # The relative optimality gap to prove. 0 asks for the exact optimum.
      gap: 0.01
      # Seconds for one year. Left out beside a `work_limit`: ten times that.
      time_limit: 60
      # The most work for one year, and five times this for the schedule. A unit is about a second
      # on one core, but is counted, so a search stops at the same point on any machine.
      # work_limit: 60
      # Prove each year's gap within this share of its cost above a copper plate's, too.
      # network_gap: 5%
      # The Pyomo solver that gets the MILP, such as `cbc`, `scip_direct` or `gurobi`.
      name: highs

    # The one schedule in which nothing is unbuilt.
    schedule:
      # Years from the decision to build until a circuit or unit is in service, unless it has a
      # `lead_time` of its own.
      lead_time: 0
      # The first year in which a decision can be taken: nothing new is in service before this year
      # plus its lead time. Left out: decisions may lie in the past.
      # decide_from: 2027
      # The most capex in a year: a number, or `{year: amount}`, interpolated.
      # budget: 100000000
      # A table of your own circuits and years, to evaluate beside the schedule.
      # own_plan: plan.csv
      # Seconds for the schedule's search. Left out: five times `solver.time_limit`.
      # time_limit: 300

    # The reason for each circuit and unit.
    # explain:
      # The most work on one year's benefits and near misses, in units of about a second. Past it
      # they are marked as estimated or skipped. Left out: the solver's limit for a year, or a
      # quarter of that on all hours, and at least 5.
      # work_limit: 120

    # Contingencies that every plan must survive.
    security:
      # `lines` for N-1 on every circuit, or a list of the lines and candidates that may trip.
      contingencies: none
      # Include circuits whose outage splits today's grid, and the candidates parallel to them.
      radial: false
      # `all` to lose each plant too, with all its units, or a list of those that may trip.
      generators: none
      # `all` to lose each DC link too, or a list of those that may trip.
      links: none
      # Further events: PSS/E `.con`, `.sub` and `.mon` files, a MATPOWER change table, or a
      # `contingencies` table. A file, or a list of them.
      # events: grid.con
      # The share of its `max_mw` by which each plant may move after an event. At 0, all security is
      # preventive.
      redispatch: 0.0

    # Yearly targets. Each is a number or `{year: value}`, interpolated and level past its ends.
    policy:
      # The least renewable energy, less losses in links and stores, over demanded energy.
      renewable_share: 0.0
      # Cost of a tonne of CO2.
      co2_price: 0.0
      # The most tonnes of CO2 in a year.
      # co2_cap: {2030: 5000000, 2040: 2000000}

    # One plan for the early years of a study and all its scenarios.
    futures:
      # What enters service up to this year is the same in all of them. Left out: no shared plan.
      # common_until: 2032
      # Minimise the weighted mean of their present costs, or the worst regret.
      criterion: expected
      # How likely this future is, against the others. A scenario may set only this.
      weight: 1

    # The scheduled grid, which is always written for MATPOWER and PSS/E.
    export:
      # Also write each solved year as a PyPSA network, with its series.
      pypsa: false

    # Each scenario changes any settings of this study, and is solved beside it.
    # scenarios:
    #   high: {demand: {growth: 6%}}
