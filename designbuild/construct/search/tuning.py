"""The constants that tune the search. They can make a design worse or slower, but never wrong.

The values were chosen by the mean loss at equal work, over several seeds and about 200 problems of
all kinds. Most can be halved or doubled with less effect than another seed has. These terms recur:

- Work is counted as `construct.work` explains, in units of about a second.
- The gap is the share by which the best design falls short of the best that may exist.
- The patience of a search or a walk is how long it goes on without a gain.
- An entrant is one way to search, such as among the orbits of one group. It runs short trials.
- The guide is the quadratic model of a design's loss. It is rough where designs lose much.
- The sample is a random set of promising sequences. A group's pool has one of them for each orbit.
"""

# The search draws its random numbers from this seed, so that the same call gives the same design.
SEED = 0

# The work of each step of the strategy, at effort 1. See construct/strategy.py.

# This is CP-SAT's work for a first look, and its work after that under each mode of symmetry.
FIRST_LOOK_WORK = 0.25
SOLVER_WORK = {"require": 3.0, "prefer": 0.6, "ignore": 0.5}
# The search for a pseudo symmetric design has this multiple of the usual patience.
SYMMETRY_PATIENCE = {"require": 3.0, "prefer": 0.5, "ignore": 0.5}
# It is a long search, with LONG_PATIENCE, where symmetry would gain much in a design of few cells.
LONG_PATIENCE, LONG_SEARCH_CELLS = 8.0, 150
# It has at most this much work, unless it is a long one or symmetry is required.
SYMMETRY_WORK = 1.5
# If symmetry is impossible, this many multiples of t are tried on each side of n, at this effort.
NEAREST_TRIED, NEAREST_EFFORT = 6, 0.1
# A search with few sequences has this much work, and this effort for each design to start from.
FEW_SEQUENCES_WORK, UNCAPPED_EFFORT = 0.8, 0.3

# When to stop. See running.py.

# This is the patience of the search at effort 1, for a small problem with the usual gap.
PATIENCE, USUAL_GAP = 0.062, 0.003
# The patience grows with the square root of the gap, within these multiples.
LEAST_PATIENCE, MOST_PATIENCE = 0.2, 6.0
# It grows with this power of p·t², once that is above SMALL_SIZE.
SIZE_POWER, SMALL_SIZE = 0.4, 100
# It is multiplied by this without carryover, where interchanges soon reach their best.
WITHOUT_CARRYOVER = 0.5
# It is multiplied by this where no construction of the paper backs the search up.
WITHOUT_THEORY = 1.8
# It is multiplied by this under rules of order, which allow few moves.
UNDER_RULES_OF_ORDER = 2.0
# A gain counts if it closes this share of the gap.
WORTH_HAVING = 0.01
# The whole search takes at most this many times its patience.
PATIENCES_IN_ALL = 3
# While the gap is this wide, no low effort cuts the first round short or spares the last polish.
POOR_GAP = 0.02

# How the work is shared among the entrants. See race.py and entrants.py.

# At most this many groups enter whose orbits make up n.
MOST_FITTING_GROUPS = 10
# At most this many enter whose orbits miss n, by up to the share NEAR_MISS.
MOST_NEAR_MISSES, NEAR_MISS = 2, 0.25
# An entrant has a trial in the first round if that takes less work than this. Above MANY_SUBJECTS
# the limit grows as n², since the patience alone would then pay for hardly any trial.
CHEAP_TRIAL, MANY_SUBJECTS = 0.012, 64
# CHEAP_TRIAL does not grow with n once the best design is this close to the bound.
SLIGHT_GAP = 1e-4
# After the first round, an entrant's share of the work is 1 / rank ** RANK_POWER.
RANK_POWER = 1.5
# An entrant that has had no trial ranks as first, plus this much for each one listed before it.
RANK_FOR_A_PLACE = 0.5
# The share is multiplied by this where little can be hoped for, as with a single orbit.
UNPROMISING = 0.15
# It is divided by 1 plus this much for each time that the entrant has found its best score again.
WEIGHT_OF_A_REPEAT = 0.3
# An entrant starts afresh after this many trials without a gain.
MOST_STALE = 3
# An entrant without a group then takes up the best design of all, with this chance.
FROM_THE_BEST = 0.5
# A result is polished if it is behind the best by at most this share of the best's own loss.
POLISHED_WITHIN = 0.2

# The guide and the sample. See guide.py and sample.py.

# The guide is rough if the best design is below this share of the approximate optimum.
GUIDE_HOLDS_FROM = 0.97
# These are the guide's weights for the tie-break where there is no carryover, and for asymmetry.
TIE_BREAK_WEIGHT, SYMMETRY_WEIGHT = 0.02, 6.0
# A missed quota weighs this many times what the criterion loses by a like imbalance.
QUOTA_WEIGHT = 0.7
# Directions that weigh less than this share of the heaviest are left out of the guide's features.
NEGLIGIBLE = 1e-3
# This share of a random subject is mixed into the optimum's information, so that it has an inverse.
MIXED_IN = 0.3
# A sequence is useful if it has at most this share less information than the best sequences have.
# For each such share that a sequence lacks, it is drawn e times less often.
USUAL_COST = 0.04
# The sample has this many draws for each useful sequence, and some more.
DRAWS_FOR_A_SEQUENCE, MORE_DRAWS = 6, 300
# It keeps within these sizes, and above the least its features take up at most MOST_FEATURES.
LEAST_SEQUENCES, MOST_SEQUENCES, MOST_FEATURES = 50, 4_000, 1_500_000

# Walks on the guide. See orbit_search.py and walk.py.

# A walk may change this many base sequences. A larger design is doubled from one of half the size.
GUIDED_ROWS = 48
# From a pool, each row has at least LEAST_BREADTH moves, and all rows together about MOVES.
LEAST_BREADTH, MOVES = 32, 500
# However short of memory a walk is, each of its rows has this many moves.
LEAST_MOVES = 8
# This many of a step's best moves are tried in pairs.
PAIRED = 100
# A sequence that has left may not come back for a number of steps that is drawn from this range.
GUIDED_TENURE = (2, 8)
# Walks run side by side until they add this much work to a step, or until there are this many.
STEP_WORK, MOST_WALKERS = 6e-4, 24
# A walk takes this many steps for each base sequence, and some more. One that is not held to a pool
# takes MORE_OPEN_STEPS too.
STEPS_FOR_A_ROW, MORE_STEPS, MORE_OPEN_STEPS = 0.8, 6, 40
# A group's coverage is the number of draws for each useful orbit. From this coverage on, a row's
# moves are the nearest sequences in the pool, and not its own neighbours.
ENOUGH_FOR_A_POOL = 0.1
# From this coverage on, the pool lacks so few orbits that no neighbours are added to it.
NEARLY_ALL = 2.5
# This many of the walks' best designs, by the guide, are scored on the criterion.
KEPT = 24

# Walks on the criterion itself. See exact_search.py, and the exchange and interchange modules.

# Each pair is a walk's patience in steps: where the guide holds, and where it is rough.
EXCHANGE_PATIENCE, INTERCHANGE_PATIENCE, POLISH_PATIENCE = (8, 40), (15, 60), (3, 6)
# A cell may not get its old treatment back for a number of steps that is drawn from this range.
EXCHANGE_TENURE, INTERCHANGE_TENURE = (2, 9), (4, 16)
# A walk may change this many rows.
EXCHANGE_ROWS, INTERCHANGE_ROWS = 24, 60
# The columns of all the exchanges of a walk may take up this many numbers.
EXCHANGE_NUMBERS = 400_000
# To leave a local optimum, up to this many subjects are replaced, or this share of cells swapped.
MOST_REPLACED, SHAKEN = 3, 0.1
# This share of a subject is added to the information, so that any design can be scored.
RIDGE = 1e-4
# Unless the criterion is A under a linear model, only the best exchanges by A are scored on it,
# together with a few others.
SHORTLIST, ADDED_AT_RANDOM = 32, 8
# Under the proportional model, one of these shares of each carried column is left out at a step.
CARRIED_RIDGES = (0.02, 0.5, 3)
# A missed quota costs this share of the score at first. The share rises by a factor for each step
# outside the quotas and falls for each inside, so that the walk keeps to their edge.
FIRST_PENALTY, PENALTY_FACTOR, MOST_PENALTY = 0.01, 1.3, 100.0
# Under rules of order that allow no more sequences than this, each is one move from every other.
FEW_SEQUENCES = 300

# Given sequences, and a cap on their number. See few_sequences.py and recounting.py.

# The subjects are shared among given sequences from this many random starts.
RESTARTS = 12
# A step scores this many moves of subjects. If there are more, it takes several failures to end.
RECOUNTING_MOVES, RECOUNTING_FAILURES = 300, 10
# Under a cap, this is a walk's patience in steps, and the share of walks that start afresh.
CAPPED_PATIENCE, CAPPED_NEW_STARTS = 25, 0.4
# That search uses all of its work at this gap, and less of it as the square root of a smaller one.
CAPPED_GAP = 0.025
