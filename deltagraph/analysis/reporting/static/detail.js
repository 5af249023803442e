// The chosen class: its head, some rows, the steps to its neighbours, its passkeys and its members.

const ROWS_OF_A_CLASS = 5;
const OTHER_ITEMS = 3;
const STEPS_IN_VIEW = 5;
const MOST_STEPS = 200;
const CHIPS_IN_A_STEP = 4;
const PASSKEYS_IN_VIEW = 3;
const MOST_PASSKEYS = 50;
const MOST_MEMBERS = 100;

// The rows that class_rows.py describes, or null.
const heldRows = jsonIn("held-rows");

const heading = (...children) => element("h3", {}, children);
const header = (content, className = "") => element("th", { scope: "col", className }, content);
const fold = (id, label, ...children) => element("details", { id, className: "more" }, element("summary", {}, label), children);
const classLink = (concept, delta, ...children) => element("a", { href: addressOf(concept, delta) }, children);

function table(properties, headers, rows) {
  return element("table", properties, element("thead", {}, element("tr", {}, headers)), element("tbody", {}, rows));
}

// A list of which the items after the first `inView` open on a click.
function foldedList(id, items, inView, isCut) {
  const rest = items.slice(inView);
  const folded = rest.length ? [fold(`more-${id}`, `${isCut ? "The next" : "The other"} ${number(rest.length)}`, element("ul", {}, rest))] : [];
  return element("div", { id }, element("ul", {}, items.slice(0, inView)), folded);
}

// The choice is a concept, so it follows its class through the merges as the slider moves.
function showDetail() {
  const one = classes.now.classes.get(chosenHead());
  let parts;
  if (view.chosen === NONE) {
    parts = [heading("One class"), hint(`Choose a tile or a line of the table to see its ${noun}s and its neighbours. `,
      "Then move the slider to follow it as it merges.")];
  } else if (!one) {
    parts = [heading("One class"), hint("At this Δ the chosen class has merged into a pattern that was not mined."), wayDown()];
  } else if (one.head === data.bottom) {
    parts = [aboutUnstable(), aboutMembers(one, true)];
  } else {
    parts = [aboutHead(one), aboutRows(one), aboutNarrower(one), aboutBroader(one), aboutPasskeys(one), aboutMembers(one, false)];
  }
  byId("about").replaceChildren(...parts.flat());
  byId("detail").scrollTop = 0;
}

function aboutHead(one) {
  const next = data.mergesInto[one.head];
  const fate = next === NONE ? ["merges into a pattern that was not mined."]
    : next === data.bottom ? ["is no longer stable."]
    : ["gains ", chips(data.intent[next].filter((m) => !one.intent.includes(m)), [], CHIPS_IN_A_ROW)];
  const chance = one.intent.length > 1 ? `, where chance would give ${data.expected[one.head]}` : "";
  return [
    heading(`Head of the class at Δ = ${number(view.delta)} `, marksOf(one.head)),
    element("p", { id: "head" }, chips(one.intent, one.passkey)),
    element("p", {}, "It holds for ", element("b", {}, counted(one.support, noun)), `${chance}. `,
      `Any further attribute loses at least ${number(one.delta)} of them. At Δ = ${number(one.delta + 1)} it `, fate),
  ];
}

// A common pattern ends in the bottom's class too, if each of a chain of attributes loses few of its rows.
function aboutUnstable() {
  return [
    heading(`Not stable at Δ = ${number(view.delta)}`),
    ...wayDown(),
    element("p", {}, `The patterns of this class take in one attribute after another, each of which loses fewer than `,
      `${counted(view.delta, noun)}, until they have all attributes. That can happen to a common pattern too.`),
  ];
}

// The chosen concept's own figures, and a link to the highest Δ at which it is a head.
function wayDown() {
  const { chosen } = view;
  if (chosen === data.bottom) return [];
  const delta = data.delta[chosen];
  const link = delta >= data.stops[0] ? [classLink(chosen, delta, `Show it at Δ = ${number(delta)}`)] : [];
  return [element("p", { id: "way-down" }, chips(data.intent[chosen], [], CHIPS_IN_A_ROW),
    ` holds for ${counted(data.support[chosen], noun)}, and is stable up to Δ = ${number(delta)}. `, link)];
}

function aboutRows(one) {
  if (!heldRows) return [];
  const rows = [...heldRows.attributes.keys()].filter((g) => one.intent.every((m) => heldRows.attributes[g].includes(m)));
  if (!rows.length) return [hint(`This page had no room for its ${noun}s. In a store, “deltagraph query objects-of” lists them.`)];
  const count = Math.min(rows.length, ROWS_OF_A_CLASS);
  const shown = Array.from({ length: count }, (_, place) => rows[Math.floor((place * rows.length) / count)]);
  const isAll = shown.reduce((sum, g) => sum + (heldRows.cases?.[g] ?? 1), 0) === one.support;
  const named = new Set([...one.passkey, ...one.intent].map((m) => heldRows.columnOf[m]).filter((column) => column !== NONE));
  const columns = [...new Set([...named, ...heldRows.columns.keys()])];
  const headers = [heldRows.counter, ...(heldRows.cases ? ["count"] : []),
    ...(columns.length ? columns.map((column) => chip(heldRows.columns[column], named.has(column))) : ["its other items"])];
  const lines = shown.map((g) => [heldRows.names[g], ...(heldRows.cases ? [number(heldRows.cases[g])] : []),
    ...(columns.length ? columns.map((column) => valueOf(g, column)) : [itemsOf(g, one.intent)])]);
  const body = lines.map((line) => element("tr", {}, line.map((cell) => element("td", {}, cell))));
  return [
    heading(isAll ? `Its ${noun}s` : `Some of its ${noun}s`),
    element("div", { className: "wide", tabIndex: 0 }, table({ id: "class-rows", className: "rows" }, headers.map((one) => header(one)), body)),
  ];
}

function valueOf(row, column) {
  const { texts, codes } = heldRows.values[column];
  return texts[codes[row]] || "–";
}

// The page knows only the names of the items that are in some pattern. The others are counted.
function itemsOf(row, intent) {
  const shown = heldRows.attributes[row].filter((m) => !intent.includes(m)).slice(0, OTHER_ITEMS);
  const rest = heldRows.sizes[row] - intent.length - shown.length;
  return shown.length ? [chips(shown), rest ? `and ${number(rest)} more` : []] : rest ? number(rest) : "none";
}

function stepList(id, steps, sign, outcome) {
  const items = steps.slice(0, MOST_STEPS).map(({ to, items }) => {
    // The attributes that make the step are in the passkey of its end, and the others come with them.
    const ordered = [...items.filter((m) => to.passkey.includes(m)), ...items.filter((m) => !to.passkey.includes(m))];
    const change = element("span", { className: "change-of-head" }, `${sign} `, chips(ordered, [], CHIPS_IN_A_STEP));
    return element("li", {}, classLink(to.head, view.delta, change, " ", element("span", { className: "outcome-of-step" }, outcome(to))));
  });
  return foldedList(id, items, STEPS_IN_VIEW, steps.length > MOST_STEPS);
}

function aboutNarrower(one) {
  const steps = narrowerClasses(one, classes.now.classes);
  if (!steps.length) return [heading("No narrower class"), hint("No pattern that adds to this one is stable at this Δ, among those that were mined.")];
  const outcome = ({ support }) => `loses ${number(one.support - support)}, keeps ${number(support)}`;
  return [heading(counted(steps.length, "narrower class")), stepList("narrower", steps, "+", outcome)];
}

function aboutBroader(one) {
  const steps = broaderClasses(one, classes.now.classes);
  if (!steps.length) return [];
  const outcome = ({ support }) => `gains ${number(support - one.support)}, has ${number(support)}`;
  return [heading(counted(steps.length, "broader class")), stepList("broader", steps, "−", outcome)];
}

function aboutPasskeys(one) {
  const { passkeys, complete } = passkeysOf(one, classes.now.classes, MOST_PASSKEYS);
  return [
    heading(`${complete ? counted(passkeys.length, "passkey") : `${passkeys.length} of its passkeys`}, on level ${one.level}`),
    foldedList("passkeys", passkeys.map((passkey) => element("li", {}, chips(passkey, passkey))), PASSKEYS_IN_VIEW, !complete),
  ];
}

function aboutMembers(one, open) {
  const shown = [...one.members].sort((a, b) => data.support[b] - data.support[a]).slice(0, MOST_MEMBERS);
  const rows = shown.map((i) => element("tr", {},
    element("td", {}, i === data.bottom ? "all attributes" : chips(data.intent[i])), numberCells(data.support[i], data.delta[i])));
  const label = counted(one.size, "member") + (shown.length < one.size ? `, ${number(shown.length)} of them listed` : "");
  const headers = [header("Concept"), header("Support", "number"), header("Δ", "number")];
  return [Object.assign(fold("all-members", label, table({ id: "members" }, headers, rows)), { open })];
}
