"""The findings without a target: significant associations among columns or items.

`links` lists the associated pairs, and `candidates` makes a trend or a group of each. `long_patterns` finds long
itemsets, and `interactions` what no pair shows. `selection` chooses a list without redundancy.
"""
