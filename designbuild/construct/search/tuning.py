"""Every constant that tunes the search. None of them can make a result wrong, only worse or slower.

Work is counted as `construct.work` explains, in units of about a second. The values were chosen by
the mean loss at equal work, over several seeds and about 200 problems of all kinds. Most can
be halved or doubled with less effect than another seed has.
"""

# The search draws its random numbers from this seed, so that the same call gives the same design.
SEED = 0

# The work of each step of the strategy, at effort 1. See construct/strategy.py.

# CP-SAT has so much work for a first look, and so much after that, by what is asked of symmetry.
FIRST_LOOK_WORK = 0.25
SOLVER_WORK = {"require": 3.0, "prefer": 0.6, "ignore": 0.5}
# The search for a pseudo symmetric design has this multiple of the usual patience. Unless symmetry
# is required, it has at most so much work.
SYMMETRY_PATIENCE = {"require": 3.0, "prefer": 0.5, "ignore": 0.5}
SYMMETRY_WORK = 1.5
# It has this multiple instead where symmetry would gain much, in a design of up to so many cells.
LONG_PATIENCE, LONG_SEARCH_CELLS = 8.0, 150
# A search with few sequences has so much work, and this effort for each design to start from.
FEW_SEQUENCES_WORK, UNCAPPED_EFFORT = 1.0, 0.3

# When to stop. See running.py.

# The search ends after this much work without a gain. That is at effort 1, for a small problem
# whose best design is USUAL_GAP short of its ceiling.
PATIENCE, USUAL_GAP = 0.075, 0.003
# The patience grows with the square root of the gap, within these multiples.
LEAST_PATIENCE, MOST_PATIENCE = 0.2, 6.0
# It grows with this power of p·t², once that is above SMALL_SIZE.
SIZE_POWER, SMALL_SIZE = 0.4, 100
# It is multiplied by these: without carryover, where interchanges soon find the best that they
# will;
# where no construction of the paper backs the search up; and under rules of order, where few moves
# are allowed.
WITHOUT_CARRYOVER, WITHOUT_THEORY, UNDER_RULES_OF_ORDER = 0.5, 1.8, 2.0
# A gain counts if it closes this share of the gap.
WORTH_HAVING = 0.01
# The whole search takes at most so many times its patience.
PATIENCES_IN_ALL = 3
# Even at a low effort, the search does not stop at a start that is this far short of the ceiling.
POOR_START = 0.1

# How the work is shared among the entrants. See race.py and entrants.py.

# At most so many groups enter whose orbits make up n, and so many that miss n by up to this share.
MOST_FITTING_GROUPS, MOST_NEAR_MISSES, NEAR_MISS = 10, 2, 0.25
# Every entrant whose trial takes less work than this has one in the first round.
CHEAP_TRIAL = 0.012
# After that an entrant's share of the work is 1 / rank ** RANK_POWER.
RANK_POWER = 1.5
# An entrant that has had no trial ranks as first, plus this much for each one listed before it.
RANK_FOR_A_PLACE = 0.5
# The share is multiplied by this where little can be hoped for, as with a single orbit.
UNPROMISING = 0.15
# It is divided by 1 plus this much for each time that the entrant has found its best score again.
WEIGHT_OF_A_REPEAT = 0.3
# An entrant starts afresh after so many trials without a gain.
MOST_STALE = 3
# An entrant without a group then takes up the best design of all, with this chance.
FROM_THE_BEST = 0.5
# A result is polished if it is behind the best by at most this share of the best's own shortfall.
POLISHED_WITHIN = 0.2

# The guide and its sample of sequences. See guide.py and sample.py.

# Below this share of the approximate optimum, the guide is rough.
GUIDE_HOLDS_FROM = 0.97
# The weights of the tie-break where the model has no carryover, and of any asymmetry.
TIE_BREAK_WEIGHT, SYMMETRY_WEIGHT = 0.02, 6.0
# A missed quota weighs so many times what the criterion loses by a like imbalance.
QUOTA_WEIGHT = 0.7
# Directions that weigh less than this share of the heaviest are left out of the features.
NEGLIGIBLE = 1e-3
# So many subjects of all kinds are mixed into the optimum's information, so that it has an inverse.
MIXED_IN = 0.3
# The sample has at most so many sequences, whose features take up at most so many numbers.
MOST_SEQUENCES, MOST_FEATURES = 4_000, 1_500_000
# A sequence that costs so many subjects is drawn e times less often than one that costs nothing.
USUAL_COST = 0.04

# Walks on the guide. See orbit_search.py and walk.py.

# A walk may change so many base sequences. A larger design is doubled from one of half the size.
GUIDED_ROWS = 48
# Each row has at least so many moves, and all rows together have about so many.
LEAST_BREADTH, MOVES = 32, 500
# So many of a step's best moves are tried in pairs.
PAIRED = 100
# A sequence that has left may not come back for a number of steps that is drawn from this range.
GUIDED_TENURE = (2, 8)
# Walks run side by side until they add so much work to a step, or are so many.
STEP_WORK, MOST_WALKERS = 6e-4, 24
# A walk takes so many steps for each base sequence, and some more. One that is not held to the
# sample can go further.
STEPS_FOR_A_ROW, MORE_STEPS, MORE_OPEN_STEPS = 0.8, 6, 40
# These are draws in the sample for each orbit that matters. From the first number on, a row's moves
# are the nearest sequences in the sample. From the second on, the sample lacks hardly any.
ENOUGH_FOR_A_POOL, NEARLY_ALL = 0.1, 2.5
# So many of the walks' best designs, by the guide, are scored on the criterion.
KEPT = 24

# Walks on the criterion itself. See exact_search.py, and the exchange and interchange modules.

# Each pair is the steps that a walk goes on without a gain: where the guide holds, and where it is
# rough.
EXCHANGE_PATIENCE, INTERCHANGE_PATIENCE, POLISH_PATIENCE = (8, 40), (15, 60), (3, 6)
# A cell may not get its old treatment back for a number of steps that is drawn from this range.
EXCHANGE_TENURE, INTERCHANGE_TENURE = (2, 9), (4, 16)
# A walk may change so many rows. Their exchanges may take up so many numbers.
EXCHANGE_ROWS, INTERCHANGE_ROWS, EXCHANGE_NUMBERS = 24, 60, 400_000
# To leave a local optimum, up to so many subjects are replaced, or this share of cells
# interchanged.
MOST_REPLACED, SHAKEN = 3, 0.1
# This share of a subject is added to the information, so that any design can be scored.
RIDGE = 1e-4
# Unless the criterion is A under a linear model, so many of the best exchanges are scored on it.
SHORTLIST = 32
# Under the proportional model, one of these shares of each carried column is left out at a step.
CARRIED_RIDGES = (0.02, 0.5, 3)
# A missed quota costs this share of the score at first. The share rises by a factor for each step
# outside the quotas and falls for each inside, so that the walk keeps to their edge.
FIRST_PENALTY, PENALTY_FACTOR, MOST_PENALTY = 0.01, 1.3, 100.0
# Under rules of order that allow no more sequences than this, each is one move from every other.
FEW_SEQUENCES = 300

# Given sequences, and a cap on their number. See few_sequences.py and recounting.py.

# The subjects are shared among given sequences from so many random starts.
RESTARTS = 12
# So many moves of subjects are scored in a step. If there are more, so many steps must fail in a
# row.
RECOUNTING_MOVES, RECOUNTING_FAILURES = 300, 10
# Under a cap, a walk goes on for so many steps without a gain, and this share of walks start
# afresh.
CAPPED_PATIENCE, CAPPED_NEW_STARTS = 25, 0.4
# The search uses all of its work at this gap, and less of it as the square root of a smaller one.
CAPPED_GAP = 0.025
