"""The tuning constants of the answers. Code reads them as `settings.NAME` when it runs, so that they can be varied.

The comment on each says how it was chosen. All were set by hand, on the tables of docs/benchmarks.md and on made-up
ones, and none is known to be optimal. `python -m benchmarks.sensitivity` moves each by a quarter both ways.

- tuned: a judgement of what is true or worth listing. For most, a quarter more or less changes some answer.
- guard: a wide limit against a kind of mistake. A quarter more or less changed no answer.
- budget: a bound on time or memory. A looser one searches more, and takes longer.
- convention: a usual value, or a choice of what a reader can take in.

Sizes of buffers and numerical tolerances stand beside the code that uses them.
"""

import math

import numpy as np

# Shared by several answers

DEFAULT_ALPHA = 0.05  # convention
"""All answers use this significance level unless they are given another, so that they see the same facts."""
MAX_EXCEPTIONS = 0.04  # tuned
"""The share of rows that may break a fact or an exact rule. It allows for a table with 3% of typos."""
MIN_CLEAR_GAIN = 7  # tuned
"""The log-likelihood ratio that a head or a trait needs. Chance reaches it in about one of 5,000 tests."""
CLEAR_Z = 3  # convention
"""The standard deviations above chance from which a tie is worth a corrected test, or counts as direct."""
VISIBLE_Z = 2.0  # convention
"""The standard errors by which two figures must differ before a sentence sets one against the other."""
FEW_CASES = 5  # tuned
"""The fewest cases that make a group: a side of a split, a column's gaps, a key's rows, or a cluster of exceptions."""
ENOUGH_CASES = 10  # tuned
"""The fewest cases from which a rate, a median or an average is trusted."""
MAJORITY = 0.5  # convention
"""The share that counts as most of some rows, in the tests of blanks and of systematic exceptions."""
NEARLY_EQUAL = 0.02  # guard
"""A computed number is taken to be a power of ten, or a whole number, if it is this close to one."""
MAX_CONDITIONS = 4  # convention
"""The most conditions of a subgroup, a segment, a trend, a contrast, or a group with a range."""
PER_NEGATION = 0.9  # tuned
"""The share of a pattern's score that counts for each "!=" in it, which is harder to read."""
PER_RANGE = 0.9  # tuned
"""The share of a segment's score that counts for each range. Among many cuts, one always fits some noise."""
SAMPLE = 20_000  # budget
"""The most cases that a search or a screening looks at. The figures of an answer come from all rows."""
SMALL_SAMPLE = 2000  # budget
"""The most cases from which formulas are proposed, and from which a column's rounding is judged."""
MAX_PAIRS = 5000  # budget
"""The most pairs, the strongest, that are tested as links of items, as direct ties, or as starts of long patterns."""
MAX_WORDS = 300_000_000  # budget
"""The most 64-bit words of rows that one search for long patterns or for excluded columns compares."""
MAX_VALUES = 30  # budget
"""The most values of a column that segments tell apart, or that can be classes of a number."""
SHORTLIST = 10  # budget
"""The number of candidates, the best by a cheap score, that get a costly test."""

# Columns and conditions

CASES_PER_LEVEL = 10  # tuned
"""Tests tell apart one value of a column for this many cases, and at least `FEW_NUMBERS` values."""
FINE_BINS = 32  # budget
"""The number of quantiles at which the ranges of subgroups and segments can end."""
BROAD_RANGE = 0.7  # tuned
"""A range that holds in more than this share of the cases joins no group."""
MIN_NEGATED_SHARE = 0.15  # tuned
"""A value gets a condition with "!=" only if this share of the cases has it."""
MAX_VALUES_IN_A_SET = 3  # convention
"""The most values that a split lists. More values from the middle of an order are named as a range."""
MAX_VALUES_FOR_SETS = 7  # budget
"""The number of a column's commonest values of which sets are made."""
MAX_DISTINCT = 0.6  # tuned
"""A column's values repeat, and so can be in rules, if they number at most this share of the cases."""
SPAN_BINS = 4  # tuned
"""The number of bins of the time between two dates."""
MAX_SPANS = 6  # budget
"""The most pairs of dates that get a column for the time between them."""
SPAN_MIN_IN_ORDER = 0.9  # guard
"""One date follows another if it is not the earlier one in this share of the rows."""
SPAN_UNIT_QUANTILE = 0.9  # convention
"""The quantile of the times between two dates that decides their unit."""
SPAN_MIN_UNITS = 3  # convention
"""The fewest days, hours or minutes in that quantile for which the unit is chosen."""
TARGET_MAX_CLASSES = 50  # budget
"""A column with more values is refused as a target, since each value needs a search of its own."""
TARGET_MAX_NUMBERED_CLASSES = 10  # convention
"""A target column with more distinct numbers is always explained as a number."""
TARGET_MIN_RATING_STEPS = 4  # convention
"""A target column with fewer distinct numbers is explained class by class, and not as a rating."""

# Notes on dependent rows

NOTE_MIN_ROWS = 30  # guard
"""A shorter table gets no note on copied or drifting rows."""
NOTE_MIN_COPIES = 0.2  # guard
"""Copied rows get a note only if they are this share of all rows."""
NOTE_MAX_COPIES_BY_CHANCE = 0.25  # guard
"""They get none if independent columns would give this share of those copies."""
NOTE_MIN_ENTITIES = 10  # tuned
"""With fewer values that repeat, a column is a category: its constants are too few to pass for a pattern."""
NOTE_MIN_ROWS_OF_ENTITY = 1.25  # guard
"""A typical row's entity has at least this many rows. Below that, the tests overstate the evidence only a little."""
NOTE_MIN_AUTOCORRELATION = 0.7  # tuned
"""A column drifts if the rank correlation of each number with the next one is above this."""

# The beam search, stable patterns and heads

BEAM_WIDTH = 8  # budget
"""The number of patterns of each size that a search keeps and refines."""
BEAM_REFINEMENTS = 3  # budget
"""The number of refinements of each starting pattern that are returned, even if the beam has no room for them."""
BEAM_SORTED_PER_PLACE = 40  # budget
"""The refinements that are sorted for each place in a beam. Most differ from a better one only in a cut."""
STABLE_PER_LEVEL = 3000  # budget
"""The number of concepts of each level, those with the highest Δ, that give candidates."""
SEED_MAX_WORDS = 1_000_000  # budget
"""The most 64-bit words that the rows of all seeds take in the sample. It bounds the time to score them."""
HEAD_MIN_SHARE = 0.85  # tuned
"""The share of some rows that must meet a condition of their head."""
HEAD_MAX_LACK_RATIO = 0.35  # tuned
"""The share of them that lack it may be this part of the same share among the other rows."""
HEAD_MIN_LEAD = 0.35  # tuned
"""Its share in them must be this much higher than among the others, so a head omits what most rows have."""

# Direct ties

TIE_SAMPLE = 10_000  # budget
"""The most cases in a rank correlation of the map of ties, or in a test given other columns."""
TIE_CANDIDATES = 6  # budget
"""The number of columns that are tried as the explanation of a tie."""
TIE_MIN_THROUGH = 0.1  # tuned
"""A second or third such column must share this part of the pair's information with both columns."""
TIE_MIN_Z = 2.6  # tuned
"""A tie is explained if, given other columns, it is fewer standard deviations than this above chance."""
TIE_MIN_LEFT = 0.03  # tuned
"""A tie is also explained if less than this share of its information is left, as happens with very many rows."""
TIE_MAX_LEFT = 0.5  # tuned
"""A tie that keeps this share of its information is never explained, even if the test is too weak to show it."""

# Facts

FACTS_SHARE_OF_ALPHA = 0.1  # tuned
"""The part of alpha that is spent on ties between whole columns. Findings spend far less than the rest."""
FACTS_MAX_FLAGS = 1500  # budget
"""The most yes-or-no columns, the most evenly split, that are searched. The work grows with their square."""
FACTS_MAX_KEYS = 200  # tuned
"""A measurement with at most this many numbers can determine other columns, as a code does."""
FACTS_MAX_DATES = 4000  # guard
"""The same limit for a column of dates."""
FACTS_MAX_PAIRS_NAMED = 4  # convention
"""The most pairs of values that the fact about a repeated column lists."""
FACTS_MIN_VALUES_FIXED = 4  # guard
"""A measurement determines another column only if it leads to at least this many of that column's values."""
CONSTANT_MAX_TYPO_SHARE = 0.012  # tuned
"""Each of several misspellings of a constant may have this share of the cases."""
SPELLING_MIN_LENGTH = 3  # tuned
"""A shorter text is a code, and has misspellings only where a rule expects it."""
SPELLING_MAX_REPLACED = 1 / 3  # tuned
"""The share of a text's characters that a misspelling may replace."""
SPELLING_MAX_VALUES = 50_000  # budget
"""The most values of a column that are compared by their spelling."""
DEPENDENCY_TOLERANCE = 0.07  # tuned
"""A dependency may make this share of the errors that guessing the most common value would make."""
DEPENDENCY_MIN_CHECKED = 0.4  # tuned
"""The share of the cases that must repeat an earlier value of the source. A value seen once tests nothing."""
DEPENDENCY_CLUSTER_Z = 5  # tuned
"""Exceptions cluster on a value that exceeds its share of them by this many standard deviations."""
DEPENDENCY_PROBES = 400  # budget
"""The pairs of rows that agree in one column and are compared in all others, before any full count."""
DEPENDENCY_MAX_PROBED_RATIO = 0.45  # guard
"""A column is counted in full if those pairs differ in it at most this share as often as by chance."""
DEPENDENCY_MIN_EXPECTED = 3  # guard
"""If chance would give fewer differences, the probes show nothing, and the column is skipped."""
DEPENDENCY_NEARLY_CONSTANT = 0.3  # guard
"""A column is nearly constant if two random rows differ in it with less than this chance."""
DEPENDENCY_MAX_RATIO_IF_CONSTANT = 0.8  # guard
"""Such a column passes the probes with this share, since misspellings are most of its differences."""
QUANTITY_SCREENED_CORRELATION = 0.9  # budget
"""Two measurements are checked for being one quantity if their rank correlation in a sample reaches this."""
QUANTITY_MIN_CORRELATION = 0.993  # tuned
"""The rank correlation of two forms of one quantity, without the exceptions. Rounding keeps it below 1."""
QUANTITY_MAX_RANK_DISTANCE = 0.15  # tuned
"""A row is an exception if its two ranks differ by this share of the rows."""
QUANTITY_MIN_ROWS = 20  # tuned
"""The fewest cases that must have both numbers."""
CLASSES_MIN_SHARE = 0.35  # budget
"""A column is checked for being classes of a number if the two share this much of the simpler one's entropy."""
CLASSES_STEPS_AROUND = 10  # tuned
"""The steps between numbers, on each side of a cut, that show how dense the numbers are there."""
CLASSES_MAX_VALLEY = 3  # tuned
"""Around a cut, the steps between numbers are at most this many times as wide as within either class."""
CLASSES_MAX_GAP = 5.5  # guard
"""Classes that were cut from a number leave no gap wider than this many of the steps around it."""
FOLLOW_UP_MIN_ANSWERED = 0.3  # tuned
"""A question follows from an answer if this share of the rows with that answer fill it in, and no others do."""
FORMULA_PROBES = 24  # budget
"""The rows that are tried for each pair of columns and each third one, before any full count."""
FORMULA_MIN_PROBES_PASSED = 0.7  # guard
"""A formula of three columns is proposed if it holds in this share of those rows."""
FORMULA_MAX_PAIRS = 400  # budget
"""The most pairs, the most correlated, that are tried with a third column."""
FORMULA_MIN_CORRELATION = 0.25  # budget
"""A less correlated pair is not tried. Among a result and its two operands, some pair reaches this."""
FORMULA_MIN_ROWS = 15  # guard
"""The fewest rows in which each operand must change the result."""
FORMULA_MAX_COLUMNS = 200  # budget
"""The most columns, the first ones, that are searched for long sums."""
FORMULA_MAX_REGRESSIONS = 30  # budget
"""The most columns, those that the others explain best, that are tried as the total of a long sum."""
FORMULA_MAX_UNEXPLAINED = 0.3  # budget
"""The share of a total's variance that its parts may leave unexplained, because of a few wrong cells."""
FORMULA_WEIGHT_TOLERANCE = 0.3  # guard
"""A column is proposed as a term of a sum if its weight in the regression is this close to 1."""
FORMULA_FITTING_ROUNDS = 3  # budget
"""The number of fits of a regression, each without the rows that fitted worst before."""
FORMULA_EXACT_ERROR = 0.002  # guard
"""The relative error, beyond rounding, of a product that is called exact."""
FORMULA_LOOSE_ERROR = 0.1  # tuned
"""The relative error of a product that is only about right, as a total is of a monthly amount and the months."""
FORMULA_MIN_SPREAD = 4  # tuned
"""Each factor must vary this many times as much as the error that is allowed."""

# Findings without a target

LINK_IF_OBVIOUS = 0.06  # tuned
"""The factor on the interest of an obvious tie: between dates, or columns with like names or the same gaps."""
LINK_IF_GAP = 0.12  # tuned
"""The factor for a tie with whether a value is missing, which shows how the data was collected."""
LINK_MIN_STEM = 4  # guard
"""The fewest letters of a word that counts as the start of a word in another column's name."""
LINK_CLOSE = 0.55  # tuned
"""Two columns that share this much of their entropy are close: they mostly give the same findings."""
LINK_CLOSE_IF_OBVIOUS = 0.1  # tuned
"""The same limit for columns whose tie is obvious."""
LINK_ENTROPY_RANGE = (0.25, math.log(4))  # tuned
"""An interest is divided by the root of the simpler column's entropy, but only within this range of nats."""
BASKET_HIGH_LIFT = 3  # tuned
"""A pair of items with a higher lift becomes a link without the test against the sizes of the baskets."""
BASKET_MAX_ITEMS_IN_TIES = 100  # budget
"""The most items in the map of direct ties."""
BASKET_SIZE_BINS = 8  # tuned
"""The tests of those ties hold the size of a basket fixed, in about this many bins."""
GROUP_MAX_SIZE = 6  # convention
"""The most conditions of a group of plain values. A longer pattern is named by its passkey."""
GROUP_KEPT_SURPLUS = 2 / 3  # tuned
"""A condition joins a group only if more than this share of the group's surplus is left."""
GROUP_MIN_LACKING = 0.2  # tuned
"""A relative surplus is divided by at least this share, so that a near constant cannot lead."""
GROUP_MIN_OF_FIRST_LINK = 0.3  # tuned
"""A column with stronger links elsewhere joins a group only if its links in it have this share of the first one."""
GROUP_MIN_CHAIN_VARIANCE = 2  # tuned
"""With less variance, the middle condition is a near copy of one of the others, and the table shows no chain."""
GROUP_MIN_INFORMATION_SHARE = 0.7  # tuned
"""A link grows into a group if one pair of values has this share of its information."""
TREND_MIN_CORRELATION = 0.15  # tuned
"""A tie with a weaker rank correlation is never a trend."""
TREND_CLEAR_CORRELATION = 0.45  # tuned
"""A tie with this rank correlation is always a trend."""
TREND_MIN_INFORMATION_SHARE = 0.4  # tuned
"""Between those, a tie is a trend if its rank correlation accounts for this share of its information."""
TREND_MIN_OF_FIRST_INTEREST = 0.45  # tuned
"""A further column joins a trend or a contrast if its link has this share of the first one's interest."""
TREND_MIN_OF_BEST_CELL = 0.5  # tuned
"""It must also show this share of its tie on the value that the finding is about."""
CONTRAST_MIN_SHIFT = 0.08  # tuned
"""The difference in mean rank, as a share of the rows, that each ordered column of a contrast must show."""
LONG_MIN_SIZE = 4  # tuned
"""The fewest conditions in the head of a long pattern. A shorter one is found as a group."""
LONG_MIN_OF_HEAD = 0.75  # tuned
"""A row takes part in a long pattern if it has this share of the head."""
LONG_MIN_LEAD = 0.15  # guard
"""`HEAD_MIN_LEAD` for a long pattern. An item that belongs to several is common outside each of them."""
LONG_MIN_NEW = 0.4  # guard
"""The share of a long pattern's cells that no earlier one may have covered."""
INTERACTION_MAX_SIZE = 5  # budget
"""The most columns of an interaction. Stable patterns are mined up to this level."""
INTERACTION_MAX_SCREENED = 10_000  # budget
"""The most candidates of each size that are screened."""
INTERACTION_MAX_TESTED = 200  # budget
"""The most of those that are then tested on all rows."""
INTERACTION_SAMPLE = 100_000  # budget
"""The most cases on which candidates are screened."""
INTERACTION_SCREENED_LOG_P = -7  # budget
"""In a sample of a larger table, a candidate passes with this log p-value, about 0.001."""
INTERACTION_MAX_CELLS = 10_000  # budget
"""The most cells in the full table of an interaction's columns. Rarer values are merged to fit."""
INTERACTION_FITTING_ROUNDS = 25  # budget
"""The rounds of iterative proportional fitting of that table."""
INTERACTION_MIN_OTHER_VALUES = 0.01  # guard
"""That table is fitted only if a column has this share of the cases beyond its two main values."""
INTERACTION_INTEREST = 0.7  # tuned
"""The factor on the interest of an interaction, which is harder to read than a pair with as much information."""
REDUNDANT_PER_USE = 0.7  # tuned
"""Each finding about a family lowers the interest of the next one about it by this factor."""
REDUNDANT_IF_CLOSE = 0.1  # tuned
"""The factor on the interest of a candidate if a finding has joined close columns."""
REDUNDANT_JACCARD = 0.9  # tuned
"""A candidate repeats a finding if the Jaccard index of their rows is above this."""
REDUNDANT_MAX_COVERED = 0.6  # guard
"""A pattern is a fragment if the long patterns so far have this share of its cells."""
REDUNDANT_MIN_LEFT = 0.25  # tuned
"""Earlier findings explain a tie if less than this share of its information is left, given their columns."""
TEXT_MAX_CELLS = 4  # convention
"""The most pairs of values in a sentence about two columns that are tied throughout."""
TEXT_MIN_OF_MAIN_CELL = 0.2  # tuned
"""A further pair is named if it has this share of the main pair's evidence."""
TEXT_MIN_CELL_GAIN = 10  # tuned
"""It must also have this log-likelihood ratio."""
TEXT_MIN_SHARE_TO_COMPARE = 0.003  # tuned
"""A sentence gives a median or an average only for a level with this share of the cases."""

# Subgroups for a target

LEAK_LOG_CHANCE = math.log(1e-5)  # guard
"""A column counts as filled in on one side of the target only if the log chance of that is at most this."""
SUBGROUP_MAX_SEEDS = 400  # budget
"""The number of stable patterns, those with the highest score tests, that are scored at each step."""
SUBGROUP_SEEDS_REFINED = 2  # budget
"""The number of the best seeds that are also tried with one more condition."""
SUBGROUP_SPARE_FACTOR = 1.6  # tuned
"""A search gets this many times its share of the limit, since the weakest and the redundant are then dropped."""
SUBGROUP_SPARE_STEPS = 3  # budget
"""The forward steps pass the limit by this many patterns, so that later ones can replace the rough first ones."""
SUBGROUP_SPARE_IN_EXCHANGES = 2  # budget
"""The number of those spare patterns that are kept for the first round of exchanges."""
SUBGROUP_DAMPING = 0.3  # tuned
"""Added to the variance of a score, so that a pattern of a few well-fitted rows cannot lead."""
SUBGROUP_IF_MAJORITY = 0.97  # tuned
"""The share of its gain that counts for a pattern which most rows have. Its opposite usually reads better."""
SUBGROUP_IF_SIGNS_DIFFER = 0.6  # tuned
"""The share that counts if its weight points against its own rate."""
SUBGROUP_MAX_EXACT_RULES = 50  # budget
"""The most exact rules that are sought for one side of the target."""
SUBGROUP_USUAL_EXACT_RULES = 10  # guard
"""A rule must cover half of what each of this many equal rules would. Otherwise the search for rules gives up."""
SUBGROUP_FRAGMENT_COST = 0.25  # guard
"""A pattern with an item of a long one must also gain this share of what the long one gains alone."""
SUBGROUP_MAX_OF_A_COLUMN = 2  # convention
"""The most patterns in a list that are a single condition on one column, or that have a range with the same slope."""
SUBGROUP_MAX_STATED_EFFECT = 5  # convention
"""Above this change in log odds, about 150 times, a sentence says only that the odds are "far" higher or lower."""
READING_PER_CONDITION = 0.75  # tuned
"""The share of a finding's gain that counts, for each further condition."""
READING_EXCHANGES = 2  # budget
"""The rounds in which each finding is exchanged for a better one."""
DRIVERS_SHARE = 0.75  # convention
"""The columns that the user is asked to check for leaks carry this share of the gains."""
MAX_DRIVERS = 4  # convention
"""No more columns than this are named for that check."""
PREDICTOR_PER_CONDITION = 0.95  # tuned
"""`READING_PER_CONDITION` for the scikit-learn estimators, and for exact rules."""
PREDICTOR_WORK_FOR_SEEDS = 0.15  # budget
"""The share of the usual work that the estimators spend on mining stable patterns."""
PREDICTOR_LENIENCY = 0.7  # tuned
"""`Style.leniency` of an estimator without an `alpha`. It was chosen by the AUC on five tables of the benchmark."""

# Segments

SEGMENT_MAX_COLUMNS = 400  # budget
"""The most columns that take part, the most tied or the most common. The work grows with their square."""
TREE_BEAM_WIDTH = 3  # budget
"""The number of partitions of each size that are split further."""
TREE_GUIDED_ROUNDS = 2  # budget
"""The most times that latent classes are fitted to the best partition, to guide a new search."""
SPLITS_TRIED = 3  # budget
"""The number of different splits of each set of rows that the search follows."""
SPLIT_COLUMNS_FOLLOWED = 32  # budget
"""In a wide table, the number of columns that are scored in each leaf: those that split all rows best."""
SPLIT_COLUMNS_REFINED = 4  # budget
"""The number of columns of which every cut and every set of values is scored."""
SPLIT_MIN_SHARE = 0.01  # tuned
"""The share of the sample that each side of a split must have."""
SPLIT_ALPHA = 0.02  # tuned
"""Roughly the highest chance that independent columns are split."""
SPLIT_MIN_OF_FIRST_GAIN = 0.05  # tuned
"""A split must gain this share of what the best first one gains. With many rows, any split is more than chance."""
SPLIT_LEADING = 0.5  # guard
"""A family is among `FamilyCredit.leading` if a first split by it gains this share of what the best one gains."""
SPLIT_NEARLY_AS_GOOD = 0.98  # tuned
"""A plainer split that says the same is taken if it has this share of the score."""
SPLIT_MAX_ROWS_MOVED = 0.03  # tuned
"""Two splits say the same if they are of one family, or differ in at most this share of the rows."""
SPLIT_MAX_MOVED_BY_A_TWIN = 0.05  # tuned
"""A single value replaces a split from which it differs by at most this share of the smaller side."""
SPLIT_FEW_GAPS = 0.02  # tuned
"""If more than this share of the cases has no number, each cut is tried with them on either side."""
MDL_MAX_FROM_OWN_FAMILY = 3  # tuned
"""A split's own family adds at most this many times what the other families gain, unless it confirms the split."""
MDL_CONFIRMING = 0.75  # guard
"""A family confirms a split if two of its other columns each give this share of the information on its sides."""
LATENT_MAX_CASES = 3000  # budget
"""The most cases to which latent classes are fitted, spread evenly over the sample."""
LATENT_MAX_CELLS = 4_000_000  # budget
"""A wide table gets fewer cases, so that its levels times its cases stay within this. That is 16 MB."""
LATENT_ROUNDS = 12  # budget
"""The rounds of EM. The classes only guide the splits, and so need not converge."""
LATENT_PRIOR_CASES = 0.5  # convention
"""Jeffreys' prior: added to every count, so that no level is impossible in any class."""
LATENT_STRICTNESS = 3  # tuned
"""The higher this is, the more a split that follows the classes is preferred to an even one."""
LATENT_INITIAL_NOISE = 0.1  # guard
"""The share of each row that starts in other classes than that of its leaf, so that rows are free to move."""
MAX_TRAITS = 6  # convention
"""The most traits of a segment beside its head."""
MAX_MEDIANS = 4  # convention
"""The most medians of a segment."""
TRAIT_MIN_LEAD = 0.15  # tuned
"""A condition is a trait if its share in a segment is this much higher than among the other rows."""
TRAIT_MIN_RATIO = 2  # tuned
"""A rare condition is a trait too if its share is this many times as high."""
TRAIT_MIN_SHARE = 0.05  # tuned
"""Even a rare one must hold in this share of the segment's rows."""
TRAIT_MIN_BETWEEN_MEDIANS = 0.15  # tuned
"""Two medians are far apart if this share of all the numbers lies from one to the other."""

# Suspects

SUSPECT_MIN_CHANCE = 0.5  # convention
"""A suspect is a cell that is more likely wrong than right."""
SUSPECT_MAX_COLUMNS = 200  # budget
"""The most columns that are searched. Each is held with a code for every row, and is tried against every other."""
SUSPECT_OWN_CHANCES = (0.8, 0.95)  # tuned
"""The chance of a cell that looks wrong by itself: if its value has very many copies, and if it has none."""
COLUMN_MAX_ERRORS = 1 / 3  # convention
"""If more than this share of a column is unlike the rest, it is another kind of value, and no error."""
OUTLIER_ALPHA = 0.03  # tuned
"""Roughly the highest chance of an outlier in a table whose columns have Pareto tails."""
OUTLIER_TAIL_CASES = 20  # tuned
"""The cases next to a gap that show how heavy the tail is."""
OUTLIER_LIGHTEST_TAIL = 0.12  # tuned
"""No tail is taken to be lighter than one with this Hill estimate, since a cap or a round number can end it."""
OUTLIER_MIN_RATIOS = (2.5, 10)  # tuned
"""An absurd number is this many times as far out as the next: if few are beyond the gap, and if many are."""
SHAPE_MAX_COPIES = 3  # tuned
"""A shape with this many cases is rare even in a short column."""
TYPO_MAX_RATIOS = {"plain": 0.5, "close": 0.1, "faint": 0.1}  # tuned
"""The cases of a typo, beyond one, as a share of those of the right value, by how alike the two are."""
TYPO_MIN_RIGHT = 3  # tuned
"""The fewest cases of the right value."""
TYPO_MIN_FAINT = 3  # tuned
"""Short codes that are one edit apart count only in a column with this many misspelt values."""
TYPO_MAX_COMMON = 5000  # budget
"""The most values, the most common, that the others are compared with."""
FIELD_MAX_FRACTIONS = 20_000  # budget
"""A column with more numbers than this, which are not whole, holds neither keys nor list prices."""
FIELD_RANGES = 8  # tuned
"""The number of ranges, at its quantiles, by which a measurement starts rules."""
FIELD_EDGE = 0.15  # tuned
"""This share of a range's cases, at either end, may just as well belong with the next range."""
PREMISE_SAMPLE = 5000  # budget
"""The most cases that the search for premises counts."""
PREMISE_MAX_SIZE = 3  # budget
"""The most columns in a premise."""
PREMISE_BEAM_WIDTH = 3  # budget
"""The number of premises of each size that get a further column."""
PREMISE_MAX_PARTNERS = 12  # budget
"""The further column is one of this many fields that predict best alone."""
PREMISE_SINGLES = 3  # tuned
"""The number of single columns that are always kept. Their groups are large, and they check each other."""
PREMISE_MAX_KEPT = 7  # budget
"""The most premises for one column, apart from sparse keys."""
PREMISE_MAX_CANDIDATES = 16  # budget
"""The number of longer premises, the best, that compete for those places."""
PREMISE_NOISE = 0.02  # tuned
"""The share of cells that a prediction allows to be wrong. It bounds what one cell can count against a premise."""
PREMISE_STRENGTHS = np.array([0.03, 0.3, 1.5, 6, 30])  # tuned
"""A group's prediction is smoothed with this many cases from the whole column. Each premise takes the best."""
PREMISE_MIN_GAIN = 10  # tuned
"""In nats. A premise, and each further column of it, must predict this much better. Chance gives a few nats."""
PREMISE_MIN_GROWTH = 0.02  # tuned
"""A further column, or a further premise, must also add this share to the gain."""
PREMISE_MIN_EXPLAINED = 0.05  # tuned
"""A single column that explains less than this share of the entropy makes no rule, and is not refined."""
PREMISE_CASES_PER_KEY = 4  # tuned
"""A key with fewer cases of the sample for each value is sparse. It gets its own sample, of whole groups."""
RULE_MIN_AGREEMENT = 0.85  # tuned
"""Spelling counts if this share of the rows that repeat a group have its most common value."""
RULE_MIN_SUPPORT = 2  # tuned
"""The fewest cases of a group's top value, for each column of the premise. Rows that agree in many may be copies."""
RULE_MAX_BLANKS = 0.1  # tuned
"""If a group has more than one blank, and a larger share of them than this, they are meant."""
RULE_BLANK_PRIOR = 0.25  # tuned
"""In cases. It makes a blank less suspect where few rows give its value."""
RULE_MIN_UNIFORMITY = 0.95  # tuned
"""A column has a form if this share of the values that its groups agree on have it."""
KEY_MIN_AGREEMENT = 0.4  # tuned
"""A key predicts at least this share of the cases."""
KEY_MIN_LIFT = 8  # tuned
"""A key is right this many times as often as guessing. It may have many exceptions, as when sources disagree."""
KEY_MAX_BLANKS = 0.8  # tuned
"""`RULE_MAX_BLANKS` for the groups of a key."""
RARE_MAX_SHARE = 0.2  # tuned
"""A value with more than this share of its group is not rare there, unless it has one case."""
RARE_MAX_RATES = (0.06, 0.2)  # tuned
"""The highest rate of errors, as a share of the cases that independence would give: in any rule, and in a lookup."""
RARE_PRIOR_RATE = 0.01  # tuned
"""The share of wrong cells that is assumed before any are counted."""
RARE_PRIOR_CELLS = 50  # tuned
"""The weight of that prior, in cells. It matters only where few cells could have shown an error."""
RARE_PRIOR_REAL_PAIRS = 0.5  # tuned
"""The estimate of the novelty starts from this many real pairs."""
RARE_PRIOR_IN_DEPENDENCY = 0.15  # tuned
"""In a dependency it starts from this many, so that a lone exception to an exact rule is more likely an error."""
RARE_DISPERSION = 0.1  # tuned
"""The overdispersion of errors that comes from making one error again in the same group."""
RARE_ROUNDS = 6  # budget
"""The rounds of EM."""
RARE_MIN_EXPECTED = 4  # tuned
"""Independence must give a value this many times the cases that it has in the group. In a dependency, half as many."""
RARE_NEAR_MISS = 0.4  # tuned
"""A real pair with less than this share of the cases that independence would give is a near miss."""
RARE_RATE_OF_DEFAULTS = 0.025  # tuned
"""A value is a default if more than this share of its rows depart from it, and few rows depart from the others."""
BLAME_CLEAR_LEAD = 0.5  # tuned
"""In nats. With no more evidence than this against the premise, the cell that the rule concludes is named."""
BLAME_MIN_DIFFERENCES = 3  # tuned
"""A row is no part of its group if it differs in this many columns, and in most that the premise predicts."""
REPAIR_RESULT_ODDS = 1.5  # tuned
"""With no other evidence, the odds that the result of a formula is wrong, and not an operand."""
REPAIR_STRONG_EVIDENCE = 30  # tuned
"""The factor on a cell's odds if its column cannot hold the number, or if a second formula decides."""
REPAIR_MIN_LOOSE_ERROR = 0.4  # tuned
"""A product that is only about right is broken if it is off by this share."""

# Changes

CHANGE_ALPHA_FOR_COLUMNS = 0.2  # tuned
"""The part of alpha that is spent on whole columns, and on the values that are new or gone."""
CHANGE_ALPHA_FOR_THE_WHOLE = 0.25  # tuned
"""The part of the remainder that is spent on the overall figure of a target, and again on changes of the mix."""
CHANGE_MIN_DISTANCE_OF_COLUMN = 0.85  # tuned
"""A column differs completely from this total variation distance between the sides."""
CHANGE_MIN_SHARE_OF_CODE = 0.03  # tuned
"""In a column of identifiers, a value is searched only if it has this share of one side."""
CHANGE_MIN_RESTATED = 0.25  # guard
"""A number restates the target if this share of their distinct pairs have one ratio."""
CHANGE_SPARE_PATTERNS = 6  # budget
"""The search gets this many more patterns than the limit, since it finds them by evidence and not by effect."""
CHANGE_MAX_DRIVERS = 8  # budget
"""The most patterns that go with the target and hold the mix of rows fixed."""
CHANGE_MIN_OF_ALL_EFFECTS = 0.02  # tuned
"""A segment is listed only if one of its two parts exceeds this share of the sizes of all effects together."""
CHANGE_NEGLIGIBLE = 0.005  # convention
"""The rest gets no sentence if it is at most this share of the whole change."""
MOVED_MAX_CONDITIONS = 3  # convention
"""The most conditions of a segment within which a target moved."""
MOVED_MIN_OF_SAME_CHANGE = 0.35  # tuned
"""A condition is dropped if the rows that it keeps out show at least this share of the segment's change."""
MOVED_MAX_OVERLAP = 0.7  # tuned
"""A segment repeats another if they share more than this part of the smaller one."""
MOVED_PRIOR_ROWS = 5  # guard
"""Rows that follow the model and are added to a segment's earlier rows, so that a few of those cannot mislead."""
MOVED_MIN_OF_FIRST_GAIN = 0.01  # tuned
"""A further segment must gain this share of what the first one gains. With many rows, everything differs."""
