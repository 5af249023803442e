"""Each query's answer as plain data, from the oracle's definitions. Attribute `m` is named f"m{m}"."""

from collections import Counter
from itertools import combinations

from tests.oracle import Oracle


def names(items):
    return [f"m{m}" for m in sorted(items)]


def ids(items):
    return frozenset(int(name[1:]) for name in items)


def plain(answer):
    if isinstance(answer, list):
        return [plain(row) for row in answer]
    # These fields have their own oracle, in test_notable.py.
    return answer.model_dump(exclude={"key", "expected", "bits"}) if hasattr(answer, "model_dump") else answer


def all_itemsets(n_attributes):
    return [names(items) for size in range(n_attributes + 1) for items in combinations(range(n_attributes), size)]


class Expected:
    """The methods take what those of a store take. A cut by support leaves out the concepts below it."""

    def __init__(self, matrix, min_delta=1, min_support=0):
        self.oracle, self.min_delta = Oracle(matrix), min_delta
        concepts = self.oracle.first_passkeys(min_delta).items()
        kept = [intent for intent, passkey in concepts if not passkey or self.oracle.support(intent) >= min_support]
        self.id = {intent: i for i, intent in enumerate(kept)}

    def pattern(self, head, delta):
        passkey = self.oracle.first_passkeys(delta)[head]
        return {
            "intent": names(head),
            "passkey": names(passkey),
            "level": len(passkey),
            "support": self.oracle.support(head),
            "delta": self.oracle.delta(head),
        }

    def ranked(self, delta, trivial=True):
        heads = [head for head in self.oracle.first_passkeys(delta) if head in self.id]
        heads = [head for head in heads if trivial or (head and head != self.oracle.full)]
        return sorted(heads, key=lambda head: (-self.oracle.delta(head), -self.oracle.support(head)))

    def by_support(self, heads, delta):
        ordered = [head for head in self.oracle.first_passkeys(delta) if head in heads and head in self.id]
        return sorted((self.pattern(head, delta) for head in ordered), key=lambda row: -row["support"])

    def stable_patterns(self, delta, trivial=False, min_level=0, max_level=99, min_support=0, include=(), exclude=()):
        return [
            row
            for row in (self.pattern(head, delta) for head in self.ranked(delta, trivial))
            if min_level <= row["level"] <= max_level
            and row["support"] >= min_support
            and set(include) <= set(row["intent"])
            and not set(exclude) & set(row["intent"])
        ]

    def rules(self, delta, min_confidence=0, min_lift=0, **filters):
        rules = []
        for row in self.stable_patterns(delta, **filters):
            premise, conclusion = ids(row["passkey"]), ids(row["intent"]) - ids(row["passkey"])
            matches, base = self.oracle.support(premise), self.oracle.support(conclusion)
            rules.append(
                {
                    "premise": names(premise),
                    "conclusion": names(conclusion),
                    "support": row["support"],
                    "exceptions": sum(premise <= had and not conclusion <= had for had in self.oracle.rows),
                    "confidence": row["support"] / matches,
                    "lift": row["support"] * self.oracle.n_objects / (matches * base),
                    "delta": row["delta"],
                }
            )
        return [r for r in rules if r["conclusion"] and r["confidence"] >= min_confidence and r["lift"] >= min_lift]

    def patterns_of(self, obj, delta):
        return [row for row in self.stable_patterns(delta) if ids(row["intent"]) <= self.oracle.rows[int(obj) - 1]]

    def sized(self, head, delta):
        size = len(self.oracle.members(head, delta, self.min_delta))
        return {**self.pattern(head, delta), "size": size, "head": self.id[head]}

    def classes(self, delta):
        return [self.sized(head, delta) for head in self.ranked(delta)]

    def class_order(self, delta):
        support = self.oracle.support
        return [
            {"general": names(head), "specific": names(child), "loss": support(head) - support(child)}
            for head in self.ranked(delta)
            for child in sorted(
                self.oracle.children(head, delta) & set(self.id), key=lambda c: (-support(c), self.id[c])
            )
        ]

    def level_structure(self, delta):
        counts = Counter(row["level"] for row in self.stable_patterns(delta, trivial=True))
        return [{"level": level, "classes": n} for level, n in sorted(counts.items())]

    def passkey_distribution(self, delta):
        rows = self.stable_patterns(delta, trivial=True)
        counts = Counter((row["level"], self.oracle.delta_passkey(ids(row["passkey"]))) for row in rows)
        return [{"level": level, "delta_passkey": pk, "classes": n} for (level, pk), n in sorted(counts.items())]

    def head(self, items, delta):
        return self.oracle.closure(ids(items), delta)

    def closure(self, items, delta):
        return self.pattern(self.head(items, delta), delta)

    def delta_class(self, items, delta):
        members = sorted(self.oracle.members(ids(items), delta, self.min_delta), key=self.id.get)
        rows = [{"id": self.id[member], **self.pattern(member, self.min_delta)} for member in members]
        return {
            **self.sized(self.head(items, delta), delta),
            "members": [{**row, "delta_passkey": self.oracle.delta_passkey(ids(row["passkey"]))} for row in rows],
            "covers": sorted(
                (self.id[member], self.id[child])
                for member in members
                for child in self.oracle.children(member, self.min_delta) & set(members)
            ),
        }

    def keys(self, items, delta):
        keys = self.oracle.keys(self.head(items, delta), delta)
        return [names(key) for key in sorted(keys, key=lambda key: (len(key), sorted(key)))]

    def passkeys(self, items, delta):
        return [names(key) for key in sorted(self.oracle.passkeys(self.head(items, delta), delta), key=sorted)]

    def measures(self, items):
        return {
            "support": self.oracle.support(ids(items)),
            "delta": self.oracle.delta(ids(items)),
            "delta_key": self.oracle.delta_key(ids(items)),
            "delta_passkey": self.oracle.delta_passkey(ids(items)),
        }

    def history(self, items, delta):
        stages, before = [], ids(items)
        for at in range(delta, max(delta, self.oracle.n_objects + 1) + 1):
            head = self.head(items, at)
            if head in self.id and (not stages or head != before):
                row = self.pattern(head, at)
                last = max(at, row.pop("delta"))
                stages.append({"from_delta": at, "to_delta": last, "added": names(head - before), **row})
                before = head
        return stages

    def parents_of(self, items, delta):
        head = self.head(items, delta)
        return self.by_support({p for p in self.oracle.heads(delta) if head in self.oracle.children(p, delta)}, delta)

    def children_of(self, items, delta):
        return self.by_support(self.oracle.children(self.head(items, delta), delta), delta)

    def nearest_chain(self, items, delta):
        chain = [self.head(items, delta)]
        while (child := self.oracle.nearest_child(chain[-1], delta)) in self.id:
            chain.append(child)
        return [self.pattern(head, delta) for head in chain]

    def objects_of(self, items, delta):
        return [{"id": g, "name": str(g + 1)} for g in self.oracle.extent(self.head(items, delta))]
