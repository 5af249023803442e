"""Settings."""

import math

import numpy as np

# associations
TIE_CASES_PER_LEVEL = 10
"""A column gets one common level for this many cases of the table, within the next two limits."""
TIE_MIN_LEVELS = 12
"""This many levels are told apart even in a short table."""
TIE_RANK_SAMPLE = 10_000
"""The most cases on which `correlations` and `ranks` are computed."""

# catalogue
BROAD_RANGE = 0.7
"""A range is broad if it holds in more than this share of the cases. No group takes in a broad range."""

# chance
DEFAULT_ALPHA = 0.05
"""All answers use this level unless they are given another, so that they see the same facts and families."""
MIN_CLEAR_GAIN = 7
"""A log-likelihood ratio that chance reaches in about one of 5,000 tests. Heads and traits of segments need it."""

# direct_ties
DIRECT_SAMPLE = 10_000
"""The most cases that a test given other columns counts."""
DIRECT_MAX_PAIRS = 5000
"""Only this many of the strongest pairs are tested, and so the map has at most this many ties."""
DIRECT_CANDIDATES = 6
"""This many columns are tried as the explanation of a tie."""
DIRECT_MIN_THROUGH = 0.1
"""A second or third column is tried only if its ties to both columns have this share of the pair's information."""
DIRECT_MIN_Z = 2.6
"""A tie is explained if, given other columns, it is fewer standard deviations than this above chance."""
DIRECT_MIN_LEFT = 0.03
"""It is also explained if less than this share of its information is left, as happens with very many rows."""
DIRECT_MAX_LEFT = 0.5
"""A tie that keeps this share of its information is never explained, even if the test is too weak to show it."""

# heads
HEAD_NEARLY_ALL = 0.85
"""The share of a pattern's rows that must meet a condition of its head."""
HEAD_MAX_OF_THE_LACK = 0.35
"""The share of rows that lack a head's condition is at most this part of the same share among the other rows."""
HEAD_MIN_LEAD = 0.35
"""The share of rows that meet it must be this much higher than among the others.

So a head omits what most rows have.
"""

# stable
STABLE_PER_LEVEL = 3000

# target
TARGET_MAX_CLASSES = 50
"""A column with more values is refused as a target, since each value needs a search of its own."""
TARGET_MAX_NUMBERED_CLASSES = 10
"""A target column with more distinct numbers is always explained as a number."""
TARGET_MIN_RATING_STEPS = 4
"""A target column with fewer distinct numbers is explained class by class, and not as a rating."""

# columns/codes
UNMINED_MAX_DISTINCT = 0.6
"""A left-out column can take part in facts if its distinct values are at most this share of the cases."""

# columns/derived
DERIVED_MIN_GAPS = 5
"""Whether a value is missing becomes a column if this many cases lack a value, and this many have one."""
DERIVED_SPAN_BINS = 4
"""The time between two dates gets about this many bins of equal size."""
DERIVED_MAX_SPANS = 6
"""At most this many pairs of dates get a column for the time between them."""
DERIVED_MIN_IN_ORDER = 0.9
"""One date follows another if it is not the earlier one in this share of the rows."""
DERIVED_SAMPLE = 5000
"""The most cases that decide whether one date follows another, and in which unit."""
DERIVED_LONG_SPAN = 0.9
"""The quantile of the times between two dates that decides their unit."""
DERIVED_MIN_UNITS = 3
"""That quantile must be at least this many of the unit."""

# columns/doubts
NOTE_SAMPLE = 20_000
"""The most cases that the checks for sentinels, weights and drift look at."""
NOTE_MIN_ROWS = 30
"""A shorter table gets no note on copied or drifting rows."""
NOTE_MANY_COPIES = 0.2
"""Copied rows get a note only if they are this share of all rows."""
NOTE_RARE_BY_CHANCE = 0.25
"""They get it only if independent columns would give less than this share of those copies."""
NOTE_HIGH_AUTOCORRELATION = 0.7
"""A column drifts if the rank correlation of each number with the next one is above this."""

# columns/table
FINE_BINS = 32
"""The number of bins at whose cuts the ranges of targets, changes and segments can end."""

# facts/arithmetic
FORMULA_SAMPLE = 2000
"""The most cases from which formulas are proposed."""
FORMULA_PROBES = 24
"""This many rows are tried for each pair of columns and each third one, before any full count."""
FORMULA_MIN_PROBES_PASSED = 0.7
"""A formula of three columns is proposed if it holds in this share of those rows."""
FORMULA_MAX_PAIRS = 400
"""Only this many of the most correlated pairs are tried with a third column."""
FORMULA_MIN_CORRELATION = 0.25
"""Among a result and its two operands, some pair is correlated at least so much."""
FORMULA_MIN_TELLING_ROWS = 15
"""Each operand must change the result in this many rows."""
FORMULA_MAX_TERMS = 12
"""The most operands of a sum."""
FORMULA_MAX_COLUMNS_IN_REGRESSION = 200
"""Only this many of the first columns are searched for long sums."""
FORMULA_MAX_REGRESSIONS = 30
"""Only this many columns, those that the others explain best, are tried as the total of a long sum."""
FORMULA_MAX_UNEXPLAINED = 0.3
"""The share of a total's variance that its parts may leave unexplained, because of a few wrong cells."""
FORMULA_CLOSEST_PRODUCT = 0.002
"""The relative error, beyond rounding, of a product that is told as exact."""
FORMULA_LOOSEST_PRODUCT = 0.1
"""The relative error of a product that is only about right, as a total is of a monthly amount and the months."""
FORMULA_MIN_SPREAD = 4
"""Each factor must vary this many times as much as the error that is allowed."""
FORMULA_MAX_MISSING = 0.05
"""A column takes part in a long sum only if less than this share of its numbers is missing."""
FORMULA_WEIGHT_TOLERANCE = 0.3
"""A column is proposed as a term of a sum if its weight in the regression is this close to 1."""
FORMULA_MAX_MEDIAN_ERROR = 0.2
"""A regression is given up if its median error is above this share of the total's standard deviation."""
FORMULA_FITTING_ROUNDS = 3
"""So often is a regression fitted, each time without the rows that fitted worst before."""
FORMULA_RIGHT_PER_WRONG = 4
"""Of the rows in which a term matters, this many must fit the sum for each that does not."""
FORMULA_NEAR_A_POWER = 0.02
"""A constant factor within this share of a power of ten is taken to be that power."""

# facts/clause
MAX_EXCEPTIONS = 0.04
"""The share of rows that may break a fact. It allows for a table with 3% of typos.

The limits for constants, dependencies, formulas, quantities, gaps and leaks are all multiples of it.
"""

# facts/constants
CONSTANT_MAX_SPELLINGS = 100
"""A column with more values is not checked for being a misspelt constant."""
CONSTANT_MAX_OF_ONE_SLIP = 0.012
"""Of several misspellings of a constant, each may have at most this share of the cases."""
CONSTANT_SHORTEST_TEXT = 3
"""A shorter text has no misspellings: any change makes it another value."""

# facts/dependencies
DEPENDENCY_SAMPLE = 20_000
"""The most cases from which the pairs of rows for screening are drawn."""
DEPENDENCY_PROBES = 400
"""This many pairs of rows that agree in one column are compared in all others, before any full count."""
DEPENDENCY_MAX_PROBED_DISAGREEMENT = 0.45
"""A column is counted in full if those pairs differ in it at most this share as often as chance would have it."""
DEPENDENCY_MIN_EXPECTED_DISAGREEMENTS = 3
"""If chance would give fewer differences, the screening shows nothing, and the column is skipped."""
DEPENDENCY_MAX_OF_GUESSING = 0.07
"""The exceptions may be this share of the errors that always guessing the most common value would make."""
DEPENDENCY_MIN_CHECKED = 0.4
"""The share of the cases that must repeat an earlier value of the source. A value seen once tests nothing."""
DEPENDENCY_MIN_TOLD_APART = 10
"""A rule with exceptions must be right about this many rows that guessing would get wrong."""
DEPENDENCY_FEW_VALUES = 12
"""Crowding of exceptions is checked only for a source with at most this many repeated values."""
DEPENDENCY_MIN_CROWDING = 5
"""Exceptions crowd on one value if it exceeds its share of them by this many standard deviations."""
DEPENDENCY_CROWDING_MARGIN = 5
"""A crowd needs this many exceptions beyond those standard deviations, which mean little in small counts."""
DEPENDENCY_NEARLY_CONSTANT = 0.3
"""A column is nearly constant if two random rows differ in it with less than this chance."""
DEPENDENCY_MAX_DISAGREEMENT_IF_NEARLY_CONSTANT = 0.8
"""Such a column passes the screening with this share, since misspellings are most of its differences."""

# facts/quantities
QUANTITY_MIN_PLAIN_CORRELATION = 0.9
"""Two measurements are checked for being one quantity if their rank correlation in a sample reaches this."""
QUANTITY_MIN_CORRELATION = 0.993
"""The rank correlation of two forms of one quantity, without the exceptions. Rounding keeps it below 1."""
QUANTITY_FARTHEST_RANKS = 0.15
"""A row is an exception if its two ranks differ by this share of the rows."""
QUANTITY_MIN_ROWS = 20
"""This many cases must have both numbers."""
QUANTITY_MIN_SHARE_FOR_CLASSES = 0.35
"""A column is checked for being classes of a number if the two share this much of the simpler one's entropy."""
QUANTITY_MAX_CLASSES = 30
"""A column with more values is not checked for that."""
QUANTITY_MAX_OF_GUESSING = 0.03
"""The rows outside the range of their class may be this share of those that are not in the largest class."""
QUANTITY_STEPS_AROUND = 10
"""This many steps between numbers, on each side of a cut, show how dense the numbers are there."""
QUANTITY_DEEPEST_VALLEY = 3
"""Around a cut, the steps between numbers are at most this many times as wide as within either class."""
QUANTITY_WIDEST_GAP = 5.5
"""Classes that were cut from a number leave no gap wider than this many of the steps around it."""

# facts/same_rows
BLANKS_MIN_SHARE = 0.002
"""Two columns can have a value with the same rows only if they share this much of the simpler one's entropy."""
BLANKS_MAX_PARTNERS = 10
"""This many of the columns most tied to a gap are tried as the answer that decides it."""
BLANKS_MIN_BLANK_IN_BOTH = 0.5
"""Two columns are blank together if this share of the rows that are blank in either are blank in both."""
BLANKS_MIN_ANSWERED = 0.3
"""A question follows from an answer if this share of the rows with that answer fill it in, and no other row does."""

# facts/structure
FACTS_SHARE_OF_ALPHA = 0.1
"""The part of alpha that is spent on ties between whole columns. The tests of findings spend far less than the rest."""
FACTS_MAX_FLAGS = 1500
"""Only this many yes-or-no columns, the most evenly split, are searched. The work grows with their square."""
FACTS_MAX_KEYS = 200
"""A measurement with at most this many numbers can determine other columns, as a code does."""
FACTS_MAX_KIN = 4
"""If an identifier and the columns that it determines are at most this many, ties among them rank low as findings."""
FACTS_MAX_DATES = 4000
"""Like `settings.FACTS_MAX_KEYS`, for a column of dates."""
FACTS_MAX_PAIRS_NAMED = 4
"""The fact that one column repeats another lists their pairs of values, if they are at most this many."""
FACTS_MIN_VALUES_FIXED = 4
"""A measurement determines another column only if it leads to at least this many of that column's values."""
FACTS_MAX_STRAYS = 4
"""Two columns can still be copies if a value with at most this many cases has no counterpart. It may be a typo."""
FACTS_MAX_VALUES_PER_COLUMN = 50
"""The tests of facts are corrected for the number of values, but for at most this many per column on average."""

# together/baskets
BASKET_MAX_PAIRS = 5000
"""Only this many pairs of items, those with the most evidence, are tested."""
BASKET_HIGH_LIFT = 3
"""A pair with a higher lift becomes a link without the test against the sizes of the baskets."""
BASKET_MAX_ITEMS_IN_TIES = 100
"""The map of direct ties has at most this many items."""
BASKET_SIZE_BINS = 8
"""The tests of those ties hold the size of a basket fixed, in about this many bins."""

# together/groups
GROUP_MAX_SIZE = 6
"""The most conditions of a group of plain values. A longer pattern is told by its passkey."""
GROUP_LARGEST_WITH_RANGES = 4
"""The most conditions of a group with a range. Ranges are harder to keep in mind than plain values."""
GROUP_KEPT_SURPLUS = 2 / 3
"""A condition joins a group only if more than this share of the group's surplus is left."""
GROUP_MIN_LACKING = 0.2
"""A relative surplus is divided by at least this share, so that a near constant cannot lead."""
GROUP_MAX_TRIED = 8
"""At each step, this many of the conditions with the largest surplus are tested."""
GROUP_MIN_OF_FIRST_LINK = 0.3
"""A column with stronger links elsewhere joins a group only if its links in it have this share of the first one."""
GROUP_MIN_CHAIN_VARIANCE = 2
"""With less variance, the middle condition is a near copy of one of the others, and the table shows no chain."""
GROUP_MIN_DIRECT_Z = 3
"""Two conditions are tied directly if, given the third, their excess has this many standard deviations."""

# together/interactions
INTERACTION_MAX_SIZE = 5
"""The most columns of an interaction. Stable patterns are mined up to this level."""
INTERACTION_MAX_OF_ONE_SIZE = 10_000
"""At most this many candidates of each size are screened."""
INTERACTION_MAX_KEPT_OF_ONE_SIZE = 200
"""At most this many of those are then tested on all rows."""
INTERACTION_SAMPLE = 100_000
"""The candidates are screened on this many cases. The best are then tested on all."""
INTERACTION_MIN_SCREENED_LOG_P = -7
"""In a sample of a larger table, a candidate passes with this log p-value, about 0.001."""
INTERACTION_MAX_EXCLUSION_WORDS = 300_000_000
"""The search for excluded columns compares at most this many words of rows, for each size."""
INTERACTION_MAX_CELLS = 10_000
"""The most cells in the full table of an interaction's columns. Rarer values are merged to fit."""
INTERACTION_MAX_FITTING_ROUNDS = 25
"""The rounds of iterative proportional fitting of that table."""
INTERACTION_STRAY = 0.01
"""The full table is fitted only if a column has this share of the cases beyond its two main values."""

# together/links
LINK_IF_KIN = 0.06
"""The interest of a tie that the owner probably knows: between dates, or columns with like names or the same gaps."""
LINK_IF_GAP = 0.12
"""The interest of a tie with whether a value is missing. That tells how the data was collected."""
LINK_MIN_LINK_Z = 3
"""A pair this far above chance as a whole may have one cell that passes its own test."""
LINK_MIN_STEM = 4
"""A word must have this many letters to count as the start of a word in another column's name."""
LINK_CLOSE = 0.55
"""Two columns that share this much of their entropy mostly tell the same stories."""
LINK_CLOSE_IF_KIN = 0.1
"""Columns whose tie the owner probably knows are close from this share on."""
LINK_NEARLY_DETERMINED = 0.7
"""Two columns of categories that share this much of their entropy are mostly two ways to classify one thing."""
LINK_ENTROPY_RANGE = (0.25, math.log(4))
"""An interest is divided by the root of the simpler column's entropy, but only within this range of nats."""

# together/selection
INTEREST_IF_INTERACTION = 0.7
"""An interaction is harder to read than a pair with as much information."""

# together/sentences
TEXT_MAX_CELLS = 4
"""A sentence about two columns that are tied throughout names at most this many pairs of values."""
TEXT_MIN_OF_MAIN_CELL = 0.2
"""A further cell is named if it has this share of the main cell's evidence."""
TEXT_MIN_CELL_GAIN = 10
"""It must also have this log-likelihood ratio."""
TEXT_MIN_SHARE_TO_COMPARE = 0.003
"""A sentence gives a median or an average only for a level with this share of the cases."""
TEXT_MIN_TO_COMPARE = 10
"""The level must also have this many cases."""

# together/stories
TREND_MAX_COLUMNS = 4
"""The most columns of a trend or a contrast."""
TREND_MIN_TREND = 0.15
"""A tie with a weaker rank correlation is never a trend."""
TREND_CLEAR_TREND = 0.45
"""A tie with this rank correlation always is one."""
TREND_MIN_OF_TIE_IN_TREND = 0.4
"""Between those, a tie is a trend if its rank correlation accounts for this share of its information."""
TREND_MIN_OF_TIE_IN_CELL = 0.7
"""A tie lies in one pair of values if that pair has this share of its information."""
TREND_MIN_OF_FIRST_INTEREST = 0.45
"""A further column joins a trend or a contrast if its link has this share of the first one's interest."""
TREND_MIN_SHIFT = 0.08
"""The difference in mean rank, as a share of the rows, that each ordered column of a contrast must show."""
TREND_MIN_OF_BEST_CELL = 0.5
"""It must also show this share of its tie on the value that the story is about."""

# together/told
REDUNDANT_PER_USE = 0.7
"""Each finding about a family lowers the interest of the next one about it by this factor."""
REDUNDANT_IF_CLOSE = 0.1
"""The interest of a story that was told of a close column."""
REDUNDANT_SAME_ROWS = 0.9
"""A story retells an earlier one if the rows that both have are more than this share of those that either has."""
REDUNDANT_MAX_COVERED = 0.6
"""A pattern is a fragment if long patterns that were told have this share of its cells."""
REDUNDANT_MIN_LEFT = 0.25
"""Findings that were told explain a tie if less than this share of its information is left, given their columns."""
REDUNDANT_SAMPLE = 20_000
"""The most cases that such a test counts."""

# together/wholes
LONG_MIN_SIZE = 4
"""The fewest conditions in the head of a long pattern. A shorter one is found as a group."""
LONG_MAX_PAIRS = 5000
"""At most this many of the strongest pairs are closed."""
LONG_MAX_WORDS = 300_000_000
"""Closing them compares at most about this many words of rows. It bounds the time on a long table."""
LONG_MIN_OF_HEAD = 0.75
"""A row takes part in a pattern if it has this share of the head."""
LONG_MIN_LEAD = 0.15
"""An item that belongs to several patterns is common outside each of them, so it leads by less than usual."""
LONG_MIN_NEW = 0.4
"""The share of a pattern's cells that no earlier pattern may have explained."""

# explaining/beam
BEAM_SORTED_PER_PLACE = 40
"""x"""
BEAM_WIDTH = 8
"""The number of patterns of each size that the search keeps and extends."""
BEAM_PER_NEGATION = 0.9
"""A condition with "!=" is harder to read, so only this share of its strength counts."""
BEAM_REFINEMENTS = 3
"""This many extensions of each starting pattern are returned, even if the beam has no room for them."""

# explaining/drivers
DRIVER_MAX_VALUES_OF_A_COLUMN = 2
"""The list has at most this many patterns that are a single condition on the same column."""
DRIVER_MAX_USES_OF_A_RANGE = 2
"""At most this many patterns of the list have a range that tells the same slope of a column."""

# explaining/explain
SUBGROUP_SPARE_PATTERNS = 1.6
"""The model gets this many times the limit, since several of its patterns may tell one driver."""
SUBGROUP_SPARE_FOR_SEVERAL_TARGETS = 2
"""Each of several targets gets this many times its even share of the limit. The strongest of all are then told."""

# explaining/features
SUBGROUP_MAX_SIZE = 4
"""The most conditions of a pattern. The correction of every p-value allows for all sizes up to it."""
SEED_MIN_NEGATED_SHARE = 0.15
"""A value gets a condition with "!=" only if this share of the cases has it."""
SEED_MAX_SEED_WORDS = 1_000_000
"""The rows of all seeds in the sample take at most this many 64-bit words. It bounds the time to weigh them."""
SEED_SEED_SAMPLE = 20_000
"""The most cases in which stable patterns are mined."""

# explaining/leaks
LEAK_MAX_ERRORS = 0.08
"""A condition restates a target if the rows where they differ are at most this share of the target's smaller side."""
LEAK_MIN_ROWS = 10
"""A column's values can show it to be a leak only if this many cases have the target, and this many lack it."""
LEAK_LOG_CHANCE = math.log(1e-5)
"""A column counts as filled in on one side of the target only if the chance of that is at most this."""
LEAK_MIN_FILLED = 0.5
"""A column whose blank is a word or a 0 must have another value in this share of the rows with the target."""

# explaining/selection
SUBGROUP_MAX_SEEDS = 400
"""This many of the stable patterns, those with the highest score tests, are weighed at each step."""
SUBGROUP_SEEDS_REFINED = 2
"""At each step, this many of the best seeds are also tried with one more condition."""
SUBGROUP_MAX_SPARE_STEPS = 3
"""The steps forward pass the limit by this many patterns, so that later ones can replace the rough first ones."""
SUBGROUP_SPARE_IN_EXCHANGES = 2
"""This many of those spare patterns are kept for the first round of exchanges."""
SUBGROUP_DAMPING = 0.3
"""Added to the variance of a score, so that a pattern of a few well-fitted rows cannot lead."""
SUBGROUP_IF_MAX_ROWS = 0.97
"""The share of its gain that counts for a pattern which most rows have. Its opposite usually reads better."""
SUBGROUP_LEFT_BY_EXACT_RULES = 0.05
"""Exact rules are used only if they leave at most this share of the wanted rows uncovered."""
SUBGROUP_MAX_EXACT_RULES = 50
"""The most exact rules that are sought for one side of the target."""
SUBGROUP_USUAL_EXACT_RULES = 10
"""A rule must cover half of what each of this many equal rules would. Otherwise the search for rules gives up."""
SUBGROUP_PER_ITEM_OF_A_LONG_PATTERN = 0.25
"""A pattern with an item of a long one must also gain this share of what the long one gains alone."""

# explaining/sentences
TEXT_LARGEST_STATED_EFFECT = 5
"""Above this change in log odds, about 150 times, a sentence says only that the odds are "far" higher or lower."""
TEXT_MIN_EVIDENCE = 2.0
"""The standard errors by which two figures must differ to show an effect."""

# segmenting/choices
SPLIT_SAMPLE = 20_000
"""The most cases that the search looks at. All figures of the segments are then counted in all rows."""
SPLIT_SPLITS_TRIED = 3
"""The search follows this many different splits of each set of rows."""
SPLIT_COLUMNS_FOLLOWED = 32
"""In a wide table, only the columns that split all rows best are weighed in each part. Latent classes try all."""
SPLIT_COLUMNS_REFINED = 4
"""The columns of which every cut and every set of values is weighed."""
SPLIT_MIN_CASES = 5
"""Each side of a split must have this many cases of the sample."""
SPLIT_MIN_SHARE = 0.01
"""Each side must also have this share of the sample."""
SPLIT_MIN_PART_OF_FIRST_SAVING = 0.05
"""A split must save this share of what the best first one saves. With many rows, any split is more than chance."""
SPLIT_LEADING = 0.5
"""A family is among `Backing.leading` if a first split by it saves this share of what the best one saves."""
SPLIT_CHANCE = 0.02
"""Roughly the highest chance that independent columns are split."""
SPLIT_NEARLY_AS_GOOD = 0.98
"""A plainer split that says the same is taken if it has this share of the score."""
SPLIT_MAX_ROWS_MOVED = 0.03
"""Two splits say the same if they are of one family, or differ in at most this share of the rows."""
SPLIT_WORTH_OF_A_CUT = 0.9
"""Only this share counts of what a cut through a measurement saves. A range is less of a kind than a value is."""
SPLIT_MAX_MOVED_BY_A_TWIN = 0.05
"""A single value replaces a split from which it differs by at most this share of the smaller side."""

# segmenting/definitions
DEFINITION_MAX_CONDITIONS = 4
"""The most conditions of a definition. A split that would need more is not made."""
DEFINITION_MAX_VALUES_LISTED = 3
"""Up to this many values from the middle of an order are listed, and more are named as a range."""

# segmenting/latent
LATENT_MAX_CASES = 3000
"""The classes are fitted to at most this many cases, spread evenly over the sample."""
LATENT_MAX_CELLS = 4_000_000
"""A wide table gets fewer cases, so that its levels times its cases stay within this. That is 16 MB."""
LATENT_ROUNDS = 12
"""The rounds of expectation-maximisation. The classes only guide the splits, and so need not converge."""
LATENT_PRIOR_CASES = 0.5
"""Added to every count, so that no level is impossible in any class."""
LATENT_STRICTNESS = 3
"""The higher this is, the more a clean split is preferred to an even one."""
LATENT_DOUBT = 0.1
"""The share of each row that starts in other classes than that of its part, so that rows are free to move."""

# segmenting/profiles
TRAIT_MAX_TRAITS = 6
"""The most traits beside the head."""
TRAIT_MAX_MEDIANS = 4
"""The most medians of one segment."""
TRAIT_MIN_LEAD = 0.15
"""A condition sets a segment apart if its share there is this much higher than among the other rows."""
TRAIT_MIN_RATIO = 2
"""A rare one does so too if its share is this many times as high."""
TRAIT_MIN_SHARE = 0.05
"""Even a rare one must hold in this share of the segment's rows."""
TRAIT_MIN_BETWEEN_MEDIANS = 0.15
"""Two medians are far apart if this share of all the numbers lies from one to the other."""

# segmenting/savings
MDL_MAX_LEVELS = 30
"""The rarer values of a column count as one."""
MDL_MAX_FROM_OWN_FAMILY = 3
"""A split's own family adds at most this many times what the other families save, unless it confirms the split."""
MDL_CONFIRMING = 0.75
"""A family confirms a split if two of its other columns each tell this share of which side a row is on."""

# segmenting/scope
SEGMENT_MAX_COLUMNS = 400
"""Only this many columns take part, the most tied or the most common. The work grows with their square."""

# segmenting/splits
SPLIT_MAX_SINGLE_VALUES = 30
"""This many of a column's commonest values each give a split. A longer order is cut like a measurement."""
SPLIT_MAX_VALUES_IN_A_SET = 3
"""A split by a set of values names at most this many."""
SPLIT_MAX_VALUES_FOR_SETS = 7
"""Sets are made of only this many of a column's commonest values."""
SPLIT_FEW_GAPS = 0.02
"""If more than this share of the cases has no number, each cut is tried with them on either side."""

# segmenting/tree
TREE_PARTITIONS_KEPT = 3
"""This many partitions of each size are split further."""
TREE_MAX_GUIDED_ROUNDS = 2
"""So often are latent classes fitted to the best partition, to guide a new search."""
TREE_MIN_PARTS_TO_GUIDE = 3
"""A partition with fewer parts has no later split that a better first one could help."""

# suspecting/blame
BLAME_CLEAR_LEAD = 0.5
"""In nats. With no more evidence than this against the premise, the cell that the rule concludes is named."""
BLAME_MIN_DIFFERENCES = 3
"""A row is no part of its group if it differs in this many columns, and in most that the premise predicts."""

# suspecting/constants

# suspecting/fields
SUSPECT_MAX_COLUMNS = 200
"""Each column is held with a code for every row, and is tried against every other."""
FIELD_MAX_DISTINCT = 0.6
"""A column's values repeat if it has fewer of them than this share of its cases."""
FIELD_MAX_FRACTIONS = 20_000
"""A column with more numbers than this, which are not whole, holds neither keys nor list prices."""
FIELD_PROBES = 1000
"""The cases that are sampled to tell whether a column's numbers are whole."""
FIELD_RANGES = 8
"""A measurement is cut into this many ranges, at its quantiles."""
FIELD_EDGE = 0.15
"""This share of a range's cases, at either end, may just as well belong with the next range."""

# suspecting/formulas
REPAIR_RESULT_ODDS = 1.5
"""With no other evidence, the odds that the result is wrong and not an operand. It is the one that is worked out."""
REPAIR_STRONG_EVIDENCE = 30
"""The factor on a cell's odds if its column cannot hold the number, or if a second formula has a say."""
REPAIR_MIN_LOOSE_ERROR = 0.4
"""A product that is only about right is broken if it is off by this share."""
REPAIR_NEAR_WHOLE = 0.02
"""A computed number counts as whole if it is this close to one."""
REPAIR_PROBES = 2000
"""The cases that are sampled to find the step to which a column is rounded."""

# suspecting/gains
PREMISE_NOISE = 0.02
"""The share of cells that a prediction allows to be wrong. It bounds what one cell can count against a premise."""
PREMISE_STRENGTHS = np.array([0.03, 0.3, 1.5, 6, 30])
"""A group's prediction is smoothed with this many cases from the whole column. Each premise takes the best of these."""

# suspecting/habits
SYSTEMATIC_MIN_CASES = 4
"""It takes this many blanks beside a value to show that they are meant."""
SYSTEMATIC_MIN_SHARE = 0.5
"""A habit has at least this many cases, and this share of those that have its value."""
SYSTEMATIC_MIN_LIFT = 5
"""A habit's rows are suspect this many times as often as the rows of the whole table."""

# suspecting/premises
PREMISE_SAMPLE = 5000
"""The most cases that the search counts."""
PREMISE_LONGEST = 3
"""The most columns in a premise."""
PREMISE_MIN_GAIN = 10
"""In nats. A premise, and each further column of it, must predict this much better. Chance gives a few nats."""
PREMISE_MIN_GROWTH = 0.02
"""A further column, or a further premise, must also add this share to the gain."""
PREMISE_MIN_EXPLAINED = 0.05
"""A single column that explains less than this share of the entropy makes no rule, and is not extended."""
PREMISE_BEAM = 3
"""This many premises of each length are extended by a further column."""
PREMISE_MAX_PARTNERS = 12
"""The further column is one of this many fields that predict best alone."""
PREMISE_SINGLES = 3
"""The best single columns are always kept. Their groups are large, and they bear witness for or against each other."""
PREMISE_MAX_PREMISES = 7
"""The most premises for one column, apart from sparse keys."""
PREMISE_MAX_CANDIDATES = 16
"""This many of the best longer premises compete for those places."""
PREMISE_CASES_PER_KEY = 4
"""A sample shows what a key determines only if it has this many cases for each of the key's values.

A key with more values than that is sparse. It gets a sample of its own, which holds whole groups.
"""

# suspecting/rules
SUSPECT_MIN_CHANCE = 0.5
"""A suspect is a cell that is more likely wrong than right."""
RULE_MIN_AGREEMENT = 0.85
"""Spelling counts if this share of the rows that repeat a group have its most common value."""
RULE_MIN_KEY_AGREEMENT = 0.4
"""A key predicts at least this share of the cases."""
RULE_MIN_KEY_LIFT = 8
"""A key is right this many times as often as guessing. It may have many exceptions, as when sources disagree."""
RULE_MIN_KEY_CASES = 5
"""Most cases are in groups of a key that have at least this many."""
RULE_MAX_BLANKS = 0.1
"""If a group has more than one blank, and a larger share of them than this, they are meant."""
RULE_MAX_BLANKS_OF_KEY = 0.8
"""The same limit for the groups of a key."""
RULE_DOUBT = 0.25
"""In cases. A blank is less sure where few rows give its value."""
RULE_COMMONEST_VARIANT = 0.25
"""A misspelling has at most this share of the cases of the right spelling."""
RULE_MAX_SPELLINGS = 50_000
"""A column with more values than this is too costly to compare by spelling."""
RULE_MIN_UNIFORMITY = 0.95
"""A column has a form if this share of the values that its groups agree on have it."""
RULE_MIN_WITNESSES = 2
"""For each column of the premise. Two rows that agree in many columns may be copies of each other."""

# suspecting/spelling
SPELLING_MAX_REPLACED = 1 / 3

# suspecting/strays
RARE_HIGHEST_RATE = 0.06
"""More exceptions than this, as a share of what independence would give, are no slips."""
RARE_LARGEST_SHARE = 0.2
"""A value with more than this share of its group belongs there, unless it has one case."""
RARE_USUAL_RATE = 0.01
"""The share of wrong cells that is assumed before any are counted."""
RARE_WEIGHT_OF_USUAL_RATE = 50
"""In cells. It matters only where few cells could have shown an error."""
RARE_SMALLEST_WITNESS = 10
"""Only groups with at least this many cases bound the rate of errors."""
RARE_PRIOR_REAL_PAIRS = 0.5
"""The estimate of the novelty starts from this many real pairs."""
RARE_PRIOR_REAL_PAIRS_OF_DEPENDENCY = 0.15
"""For a dependency it starts from fewer, so that a lone exception to an exact rule is more likely an error."""
RARE_REPEATS = 0.1
"""How often one error is made again in the same group."""
RARE_RATE_VARIANCE = 0.05
"""The relative variance of the rate between pairs."""
RARE_ROUNDS = 6
"""The rounds of expectation maximisation."""
RARE_MIN_EXPECTED = 4
"""Outside a dependency, independence must give a value this many times the cases that it has in the group."""
RARE_MIN_EXPECTED_IN_DEPENDENCY = 2
"""In a dependency, independence must give all values that the group lacks this many times the cases of the pair."""
RARE_MIN_LACKING = 0.12
"""Outside a dependency, the group must exclude values that this share of the column has."""
RARE_MAX_ASTRAY = 0.1
"""Outside a dependency, at most this share of a value's cases, and one more, may be errors. It has a home elsewhere."""
RARE_MAX_REPEATS = 3
"""In a dependency, a value with no home may be in this many more cells. Beyond that it is a code, such as -1."""
RARE_MAX_UNEVEN = 1.5
"""A group may have this many times the rate of errors of the other groups."""
RARE_MIN_LEAD = 0.6
"""In a dependency, the share of its group that the right value must have."""
RARE_HIGHEST_NEAR_MISS = 0.4
"""A real pair with less than this share of the cases that independence would give is a near miss."""
RARE_ONE_SIDED = 0.8
"""If this share of the exceptions depart from one value, that value may be a default."""
RARE_RATES_OF_DEFAULTS = (0.015, 0.04)
"""Trust in a rule with a default fades from 1 to 0 between these rates of exceptions."""
RARE_VARIANT_SHARE = 0.2
"""The share of errors that is taken to give any one misspelling of the expected value."""

# changing/changes
CHANGE_SHARE_FOR_LONE_VALUES = 0.2
"""The part of alpha that is spent on the values that are new or gone."""

# changing/rates
CHANGE_MIN_STANDARD_ERRORS = 2
"""Sentences give shares of the whole change only if it exceeds this many standard errors. Others would be noise."""
CHANGE_SHARE_FOR_THE_MIX = 0.1
"""The part of alpha that is spent on changes of the mix."""
CHANGE_MIN_LINEAR_GAIN = 2
"""A segment must gain this log-likelihood in the linear model too, which is about two standard errors."""
CHANGE_NEGLIGIBLE = 0.005
"""The rest gets no sentence if it is at most this share of the whole change."""
CHANGE_MAX_DRIVERS = 8
"""At most this many patterns that go with the target hold the mix of rows fixed."""
CHANGE_MIN_OF_ALL_EFFECTS = 0.02
"""A segment is told only if one of its two parts exceeds this share of the sizes of all effects together."""

# changing/segments_that_moved
MOVED_LONGEST_SEGMENT = 3
"""The most conditions of a segment."""
MOVED_PER_VALUE = 0.999
"""The share of a segment's merit that counts for each value that it asks for. Of equal ones, the shorter wins."""
MOVED_PER_RANGE = 0.9
"""The same for each range. It is lower because among many cuts, one always trims some noise."""
MOVED_MAX_FITTED = 10
"""This many of the candidates with the highest merit are tested."""
MOVED_MIN_OF_SAME_CHANGE = 0.35
"""A condition is dropped if the rows that it keeps out show at least this share of the segment's change."""
MOVED_MAX_OVERLAP = 0.7
"""A segment retells another if they share more than this part of the smaller one."""
MOVED_PRIOR_ROWS = 5
"""This many rows that follow the model are added to a segment's earlier rows, so that a few of them cannot mislead."""
MOVED_MIN_OF_FIRST_GAIN = 0.01
"""With very many rows everything differs a little. A further segment must gain this share of the first one's gain."""

# changing/shares
CHANGE_SPARE_PATTERNS = 6
"""The search gets this many more patterns than the limit, since it finds them by evidence and not by effect."""


PREDICTOR_LENIENCY = 0.7
"""A pattern can help a prediction before it is proven. With no `alpha`, `Selection` gets this leniency."""


READING_PER_CONDITION = 0.75
"""x"""
READING_IF_SIGNS_DIFFER = 0.6
"""x"""
READING_EXCHANGES = 2
"""x"""
PREDICTOR_PER_CONDITION = 0.95
"""x"""
PREDICTOR_IF_SIGNS_DIFFER = 0.8
"""x"""
PREDICTOR_WORK_FOR_SEEDS = 0.15
"""x"""
