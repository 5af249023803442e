"""What the name of a column says about its values."""

import re

_ID_WORDS = {"id", "uuid", "guid", "key", "row", "rowid", "rownum", "#", "identifier", "phone"}
_POSTAL_WORDS = {"zip", "zipcode", "postcode", "postalcode", "plz"}
_ID_PAIRS = {("zip", "code"), ("post", "code"), ("postal", "code"), ("row", "num"), ("row", "number")}
_NUMBER_SIGNS = {"no", "nr"}
_CODE_WORDS = {"number", "num", "code", "account", "acct", "ref", "serial"}
_QUANTITY_WORDS = {"amount", "balance", "cost", "income", "price", "revenue", "salary", "sales", "total"}
_QUANTITY_WORDS |= {"age", "year", "years", "month", "week", "day", "days", "hour", "time", "step", "rank"}
_QUANTITY_WORDS |= {"count", "population", "score", "percent", "height", "weight", "distance", "easting", "northing"}
_LABEL_WORDS = {"id", "code", "type", "kind", "category", "cluster", "label", "species", "segment", "region", "zip"}
_SPAN_WORDS = {"age", "year", "years", "yr", "months", "days", "tenure", "quarter", "season"}
_ENTITY_WORDS = {"patient", "customer", "client", "user", "member", "subject", "participant", "respondent", "person"}
_ENTITY_WORDS |= {
    "employee",
    "student",
    "account",
    "household",
    "player",
    "driver",
    "device",
    "session",
    "order",
    "pid",
}
_PERIOD_WORDS = {"year", "quarter", "month", "week", "day", "period", "wave", "id", "number"}


def words_of(name: str) -> list[str]:
    """The words of a column name: "PassengerId" and "passenger_id" both give passenger, id."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|#", name)]


def last_word(name: str) -> str:
    """The last of `words_of`, or "" if the name has no word."""
    words = words_of(name)
    return words[-1] if words else ""


def is_id_name(name: str) -> bool:
    """Whether the name is that of an identifier, such as "customer_id", "Order No" or "Postal Code"."""
    words = words_of(name)
    if not words:
        return False
    # "Index" counts only alone, since a body mass index is a measurement.
    is_frame_index = name == "Unnamed: 0" or words == ["index"]
    if is_frame_index or words[0] == "id":
        return True
    if words[-1] in _NUMBER_SIGNS:
        is_gas = name == "NO" or re.search(r"[0-9]\W*$", name)  # Such as NO2.
        return not is_gas
    return words[-1] in _ID_WORDS | _POSTAL_WORDS or tuple(words[-2:]) in _ID_PAIRS


def names_an_entity(name: str) -> bool:
    """Whether the name is that of a person or a thing with rows of its own, as "patient", "user_id" and "ID" are."""
    words = [word for word in words_of(name) if word not in {*_ID_WORDS, *_NUMBER_SIGNS, "number", "name", "code"}]
    return words[-1] in _ENTITY_WORDS if words else last_word(name) in ("id", "uuid", "guid")


def may_name_codes(name: str) -> bool:
    """Whether the name suits an identifier, though it may be a measurement's too, as "Account" and "Lead Number" do."""
    return last_word(name) in _CODE_WORDS


def names_a_quantity(name: str) -> bool:
    """Whether the name ends in a word for something that is measured or counted, such as "age" or "price"."""
    return last_word(name) in _QUANTITY_WORDS


def names_labels(name: str) -> bool:
    """Whether the name says that the column's numbers are only labels, which have no order, as "region" does."""
    return last_word(name) in _LABEL_WORDS


def names_a_span_of_time(name: str) -> bool:
    """Whether the name has a word for a length of time, such as "age" or "tenure"."""
    return not _SPAN_WORDS.isdisjoint(words_of(name))


def names_a_period(name: str) -> bool:
    """Whether the name has a word for a period or a serial number, which rise with time, such as "week"."""
    return not _PERIOD_WORDS.isdisjoint(words_of(name))
