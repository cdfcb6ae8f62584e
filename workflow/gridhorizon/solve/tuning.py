"""Every constant that steers the search or the bound. None can make a result untrue.

Work is in `Effort`'s units: roughly a second on one core, and the same on every machine.
Each comment says what a higher value buys, and at what cost.
"""

# The order of work (auto.py, year.py)
SMALL_WORK = 1.5  # a problem is small if its first plan and bound took less: more exact optima
EXACT_WORK = 0.2  # a small problem's first try at the exact optimum, in time past the gap asked for
CLOSE_ENOUGH = 0.4  # of the gap asked for, within which a plan gets no last search: sooner, rougher
FAR_GAP = 0.1  # past this a large grid's bound is left alone: more time on bounds, less on plans
ROUND_WORK = 1.0  # of branching between searches, and for a margin: fewer switches, later plans
LEAST_SEARCH_SHARE = 0.1  # of a round, while the search finds nothing: better plans, slower proofs
SEARCH_SHARE_BY_GAP = 5  # times the gap, if that is more: the same, where a proof is far off
HOURLY_SEARCH_SHARE = 0.5  # of the work so far, before hours are branched on: the same
FIRST_SEARCH_SHARE = 0.6  # of the work allowed, for a first plan: at the risk of a weak bound
COPPER_PLATE_SHARE = 0.03  # of the work allowed: a closer copper-plate cost, for less search
REFINING_ROUNDS = 8  # of the relaxation before branching: fewer nodes, each slower
ROUNDING_UP = 0.2  # the relaxation's counts are rounded up from here: leaner starts, more shedding
LARGE_ROWS = 5000  # past this, coarse bounds are tried first: fewer tries, slower first bounds
COARSE_GROUPS = 3, 5  # of the network in those bounds, in turn: closer and slower
COARSE_SHARE = 0.5  # of the work left, for each: likelier to finish, leaving less for the next
COARSE_RESTARTS = 3  # of the search after each: a better plan may spare the next bound

# Sizing by cutting planes (sizing/)
FEW_BLOCKS_WITH_STORES = 48  # up to this, units are moved singly: exact sooner, but slow when large
PLANNING_SHARE = 0.65  # of the limit: a better plan, and less for its dispatch and its bound
LEAST_PLANNING_WORK = 2.0  # whatever the limit: a sounder plan, and a longer overrun of a short one
ONE_BUS_SHARE, ROUGH_SHARE, TURNS_SHARE = 0.1, 0.3, 0.75  # of the work left, for each stage in turn
OTHER_START = 0.25  # more cost, within which today's grid is a second start: better sites, slower
REPAIR_WORK = 6.0  # a try, past the limit, to meet a target: surer, and a longer overrun
LAST_SIZING_SHARE = 0.5  # of a first pass's work, past the limit: a better plan, a longer overrun
LAST_SIZING_GAIN = 0.02  # of the cost, that it must promise for no pass to check it: fewer risks
FRACTIONS_SHARE = 0.75  # of a stage's work: closer fractions, and less time to round them
SURROGATE_BLOCKS = 300  # of merged days, and half for the rough plan: truer, and slower each round
SIZING_TOLERANCE = 0.05  # of the gap asked for: fewer rounds, and a rougher plan
LEVEL_ROUNDS, ROUNDING_ROUNDS = 60, 8  # at most: closer units, for a dispatch of merged days each
CORRECTIONS = 3  # of the surrogate in a turn: closer units, for a pass over all hours each
TARGET_MARGIN = 0.02  # of a target, by which a rough plan aims past it: safer, and costlier
TARGET_SAFETY = 5e-4  # the same for a corrected one
WIDE_SAFETY = 3e-3  # and with no time to spare, or on representative days
BOUND_SHARE = 0.05  # of the time limit, for the bound even if that has passed: a longer overrun

# The margin of each circuit (margins.py)
MARGINS_SHARE = 0.5  # of a year's limit, for all that it first needs: more needs proven
MARGIN_DISPATCHES = 15  # times what a drop and a swap took, for each: firmer margins, of fewer

# Merged blocks (year_model.py, grouping.py, search/incumbent.py). More groups are truer and slower.
MERGING_SHARE, HOURLY_MERGING_SHARE = 0.04, 0.2  # of the gap, that merging may hide: fewer groups
SLIGHT = 3e-3  # of the cost: merging may hide it from the search, and a plan this near is refined
MISLEADING = 10  # times the share, on a plan that only seemed better, to split groups: fewer splits
SETTLING_ROUNDS = 2  # of splitting and searching before such a plan is given up: rare gains
FIRST_GROUPS, USUAL_GROUPS = 4, 10  # at first; later, and added to a year of hours at a time
HOURLY_GROUPS, FITTED_GROUPS, MOST_HOURLY_GROUPS = 24, 50, 70  # at first; for a good plan; at most
MOST_CENTRES = 192  # blocks whose duals are tried on all the others: better groups, more memory
LOAD_BANDS = 3  # of the finer groups that screen an hourly plan: fewer dispatches of all hours
STORE_REGRET = 1.0  # the weight of a store's water value in grouping, against that of congestion
OUTAGE_BUSES = 12_000  # in the relaxation's copies after contingencies: closer bounds, slower nodes

# Local search (search/). More tries find better plans, at a dispatch each.
FEW_MISSES, MANY_MISSES = 6, 20  # adds that fail in a row before a quick or thorough search ends
SWAPS_TRIED = 2  # for each asset
POLISH_ADDS = 60  # or a quarter of these on a year of hours
STEPS_CHECKED = 4  # on all hours, back from the end of an hourly polish
FEWEST_ADDED_TOGETHER = 4  # on a large grid: fewer failed batches, more single adds
CLOSE_CALL = 0.15  # of an asset's annual cost, within which a step is tried first: fewer sweeps
NOTICEABLE = 0.08  # the change in an asset's standing for a move to be retried: fewer retries
HOPE_WEIGHT = 0.1  # credit for what redispatch could make of a circuit: bolder, more misses
LEAST_ATTEMPT_WORK = 2e-3  # what a restart counts for if it dispatches nothing: fewer idle restarts
CLOSE_BY_GAP = 0.1  # of the gap, within which a restart gets the slower moves: fewer, deeper ones
SHARES_OF_WAYS = 3.0, 1.0, 2.0, 2.5, 4.0  # of the work: restart, rebuild, region, bar, support
REGION_SIZES = 12, 40  # assets that are solved exactly, with the rest held: larger gains, fewer
SUPPORT_SIZE, SUPPORT_NODES = 14, 2500  # assets beside the best plan's, and nodes, in HiGHS's MILP
SUPPORT_REGION = 30, 70  # assets that this MILP may change: larger gains, fewer tries
SUPPORT_ROWS, SUPPORT_AFTER = 100, 3.0  # it runs with this few buses in all groups, after this work

# Branch and bound (bound/tree.py, bound/branching.py). Care gives fewer nodes, each slower.
GUIDES_KEPT = 200  # recent LP solutions from which the search restarts: more varied, and staler
EARLY_NODES = 10  # that get cuts, and twice the strong branches
STRONG_BRANCHES = 4
FIRST_CUT_ROUNDS = 5
NODES_BETWEEN_CUTS = 25  # less care
FEW_BLOCKS = 20  # with more, nothing is tried or cut; with twice these, a coarse dispatch is merged
COST_PRIOR = 0.2  # the share of its cost that rounding an asset is first taken to add: bolder
PRODUCT_FLOOR = 0.02  # of the distance to the cutoff, in a score: favours one-sided branches

# A node's LP (bound/node_lp.py)
NEARLY_TIGHT = 0.02  # rows with less slack are added too: larger LPs, fewer rounds
PRICED_IN_AT_LEAST = 10  # candidates in a round: the same
CLEARLY_IDLE = 0.5  # of its cost, the reduced cost at which an asset leaves the LP: the same
STALL = 0.02  # of the distance to the cutoff, below which a round is the last: faster, weaker
ROOM_WITHOUT_CUTOFF = 2e-3  # of the objective, in place of that distance: the same

# Cut-set inequalities (bound/cutsets.py). More give closer bounds, and slower nodes.
LARGEST_SET = 4  # buses
MOST_SMALL_SETS = 1500
MOST_CUTS = 60  # in a round, and the LMP levels tried in a block
LEAST_VIOLATION = 0.01  # in circuits: fewer cuts
