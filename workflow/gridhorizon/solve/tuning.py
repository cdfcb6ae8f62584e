"""Every constant that steers the search or the bound. None can make a result untrue.

Work is in `Effort`'s units: roughly a second on one core, and the same on every machine.
"""

# The order of work (auto.py, year.py)
EXACT_WORK = 0.2  # a small problem gets this try at the exact optimum, whatever gap was asked for
EXACT_PROGRESS = 0.5  # the try is doubled each time that it leaves less than this of the gap
MOST_EXACT_WORK = 1.6
CLOSE_ENOUGH = 0.4  # of the gap asked for: a plan proven this closely gets no last search
FAR_GAP = 0.1
SMALL_WORK = 1.5  # a problem is small if its first plan and bound took less
ROUND_WORK = 1.0  # of branching, between two spells of search
LEAST_SEARCH_SHARE = 0.1  # of a round; the share falls while the search finds nothing
SEARCH_SHARE_BY_GAP = 5  # times the gap, if that is more: far from a proof, plans come first
HOURLY_SEARCH_SHARE = 0.5  # of the work so far, for restarts before a year of hours is branched on
AIMING_ROUNDS = 4  # of correcting the search by all hours, before its plan is priced in full
REFINING_ROUNDS = 8  # of the relaxation, before any branching
FIRST_SEARCH_SHARE = 0.6  # of the work allowed, so that a first plan is polished and has a bound
COPPER_PLATE_SHARE = 0.03  # of the work allowed, for making the floor closer once there is one
ROUNDING_UP = 0.2  # the relaxation's counts are rounded up from this fraction
LARGE_ROWS = 5000  # a relaxation this large is solved only if cheaper bounds do not prove the gap
COARSE_GROUPS = 3, 5  # of the network in those cheaper bounds, which are tried in turn
COARSE_SHARE = 0.5  # of the work left, for each of them
COARSE_RESTARTS = 3  # of the search, before the next is tried
DETAIL_BLOCKS = 40  # their dispatch has every block if there are no more than this

PLANNING_SHARE = 0.65
FRACTIONS_SHARE = 0.75
LEAST_PLANNING_WORK = 2.0
ONE_BUS_SHARE, ROUGH_SHARE, TURNS_SHARE = 0.1, 0.3, 0.75
TARGET_SAFETY = 5e-4
FEW_BLOCKS_WITH_STORES = 48
SURROGATE_BLOCKS = 300
SIZING_TOLERANCE = 0.05
LEVEL_ROUNDS = 60
ROUNDING_ROUNDS = 8
CORRECTIONS = 3

# The margin of each circuit (margins.py)
MARGINS_SHARE = 0.5  # of a year's limit, for all the circuits that it first needs
MARGIN_WORK = 1.0  # for each of them
MARGIN_DISPATCHES = 15  # or this many times what dropping and swapping one took, if that is more

# Merged blocks (year_model.py, grouping.py, search/incumbent.py)
MERGING_SHARE = 0.04  # of the gap asked for, that merging may use up
HOURLY_MERGING_SHARE = 0.2
GUIDE_LOSS = 3e-3  # of the cost: if merging hides more, plans are sought on all blocks
MISLEADING = 10  # times that, on a plan that only seemed better, and the groups are split
TARGET_MARGIN = 0.02  # times what merging hides of a target, by which the search aims higher
SETTLING_ROUNDS = 2  # of splitting and searching, before such a plan is given up
FIRST_GROUPS = 4
USUAL_GROUPS = 10
HOURLY_GROUPS, FITTED_GROUPS, MOST_HOURLY_GROUPS = 24, 50, 70  # at first; for a good plan; at most
HOURLY_SPLITS = 10  # at a time
MOST_CENTRES = 192  # blocks whose prices are tried on all the others
LOAD_BANDS = 3  # of the finer groups that screen an hourly plan
STORE_REGRET = 1.0  # of a store's power, times the difference in what its energy is worth
OUTAGE_BUSES = 12_000  # in the relaxation's copies of the grid after a loss

# Local search (search/)
FEW_MISSES, MANY_MISSES = 6, 20  # adds that fail in a row before the search moves on
SWAPS_TRIED = 2
POLISH_ADDS, HOURLY_POLISH_ADDS = 60, 15
STEPS_CHECKED = 4  # on all hours, back from the end of an hourly polish
FEWEST_ADDED_TOGETHER = 4  # on a large grid, circuits that relieve different limits
CLOSE_CALL = 0.15  # of an asset's annual cost
NOTICEABLE = 0.08  # a move is tried again once its asset's standing has changed by this share
HOPE_WEIGHT = 0.1  # a little credit, in the ranking, for what redispatch could make of a circuit
LEAST_ATTEMPT_WORK = 2e-3  # what a restart counts for if all that it prices is remembered
CLOSE_TO_INCUMBENT = 0.003  # a restart that ends this near is worth the dearer moves
CLOSE_BY_GAP = 0.1  # or within this share of the gap asked for
SHARES_OF_WAYS = 3.0, 1.0, 2.0, 2.5, 4.0  # restart, rebuild, region, do without, support
REGION_SIZES = 12, 40  # assets that are solved exactly, with the rest held
REGION_WORK = 0.5
SUPPORT_SIZE, SUPPORT_NODES = 14, 2500  # assets beside the best plan's, for HiGHS to choose among
SUPPORT_REGION = 30, 70
SUPPORT_ROWS, SUPPORT_AFTER = 100, 3.0  # only with this few buses over all groups; after this work

# Branch and bound (bound/tree.py, bound/branching.py)
GUIDES_KEPT = 200  # recent LP solutions, from which the search restarts
EARLY_NODES = 10  # their branching shapes the whole tree, so they get more care
STRONG_BRANCHES, EARLY_STRONG_BRANCHES = 4, 8
FIRST_CUT_ROUNDS = 5
NODES_BETWEEN_CUTS = 25
FEW_BLOCKS = 20  # with more, pseudo-costs start from the assets' costs, and nothing is tried or cut
COST_PRIOR = 0.2  # the share of its cost that rounding an asset is first taken to add
PRODUCT_FLOOR = 0.02  # of the distance to the cutoff, in the product of two pseudo-costs

# A node's LP (bound/node_lp.py)
NEARLY_TIGHT = 0.02  # a slack row costs far less than another round to add it
PRICED_IN_AT_LEAST = 10  # candidates in a round
CLEARLY_IDLE = 0.5  # an unbuilt asset whose reduced cost is this share of its cost leaves the LP
STALL = 0.02  # of the distance to the cutoff: a round that gains less is the last
ROOM_WITHOUT_CUTOFF = 2e-3  # of the objective

# Cut-set inequalities (bound/cutsets.py)
LARGEST_SET = 4  # buses
MOST_SMALL_SETS = 1500
MOST_PRICE_LEVELS = 60
LEAST_VIOLATION = 0.01  # in circuits
MOST_CUTS = 60  # in a round
