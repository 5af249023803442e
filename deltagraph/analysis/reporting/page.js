
// The page. Names are users' text, so they only ever become text nodes.

// The most that are shown: rows on a page of the table, names in one of them, and the members and passkeys of a class.
const ROWS = 12;
const CHIPS_IN_A_ROW = 12;
const MEMBERS = 100;
const PASSKEYS = 50;
// The attributes that all heads share are named once above the table, if there are at least this many.
const FEWEST_COMMON = 4;
const state = { delta: 0, now: null, before: null, chosen: NONE, opener: null, sort: "delta", descending: true, page: 0 };

const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en");
const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;
const spelt = (items) => items.map((m) => data.names[m]).join(", ") || "∅";
const patterns = () => [...state.now.classes.values()].filter(({ head, intent }) => head !== data.bottom && intent.length);
const chosenHead = () => (state.chosen === NONE ? NONE : state.now.headOf[state.chosen]);

// The segments that have a class in this page, as {segment, concept, delta}.
const segments = [...document.querySelectorAll("[data-segment]")].map(({ dataset }) => (
  { segment: dataset.segment, concept: Number(dataset.concept), delta: Number(dataset.delta) }));
const segmentsOf = (head) => segments.filter(({ concept }) => state.now.headOf[concept] === head).map(({ segment }) => segment);
const onlySegments = () => byId("only-segments").checked;
const inScope = () => patterns().filter(({ head }) => !onlySegments() || segmentsOf(head).length);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) made.append(child);
  return made;
}

function chips(items, marked = [], most = Infinity) {
  if (!items.length) return ["∅ (no attribute)"];
  const markedFirst = [...marked, ...items.filter((m) => !marked.includes(m))];
  const shown = markedFirst.slice(0, Math.max(most, marked.length));
  const rest = shown.length < items.length ? [`and ${number(items.length - shown.length)} more`] : [];
  return [...shown.flatMap((m) => [element(marked.includes(m) ? "mark" : "span", { className: "item" }, data.names[m]), " "]), ...rest];
}

function segmentMarks(head) {
  return segmentsOf(head).map((segment) => element("span", { className: "of-segment" }, `segment ${segment}`));
}

function classButton(head, properties, ...children) {
  const button = element("button", properties, ...children);
  button.dataset.head = head;
  return button;
}

function numberCells(...values) {
  return values.map((value) => element("td", { className: "number" }, number(value)));
}

function setDelta(delta) {
  state.delta = Math.min(Math.max(delta, data.stops[0]), data.last);
  const stop = data.stops.findLastIndex((from) => from <= state.delta);
  state.now = classesAt(state.delta);
  state.before = stop > 0 ? classesAt(data.stops[stop - 1]) : null;
  state.page = 0;
  byId("slider").value = sliderStops.findLastIndex((from) => from <= state.delta);
  byId("slider").setAttribute("aria-valuetext", `Δ = ${state.delta}`);
  byId("delta").value = state.delta;
  showStatus(data.stops[stop] - 1);
  showMap();
  showTable();
  showChoice();
}

function showStatus(earlier) {
  const { now, before, delta } = state;
  const sentences = [`The ${counted(data.concepts, "concept")} fall into `, element("b", {}, counted(now.classes.size, "class"))];
  sentences.push(` at Δ = ${number(delta)} (${(100 * delta / data.objects).toPrecision(2) / 1}% of the objects).`);
  if (before) sentences.push(` At Δ = ${number(earlier)} there were ${number(before.classes.size)}.`);
  else if (data.stops[0] > 1) sentences.push(" This report holds no lower Δ.");
  byId("status").replaceChildren(...sentences);
  const rare = now.classes.get(data.bottom);
  const link = rare && classButton(data.bottom, { className: "link" }, `${counted(rare.size, "concept")} too rare to be stable`);
  byId("rare").replaceChildren(...(rare ? ["Not in the tiles or the table: the class of ", link, "."] : []));
}

function matching() {
  const words = byId("search").value.toLowerCase().split(/[\s,]+/).filter((word) => word && word !== "-");
  const tests = words.map((word) => {
    const wanted = !word.startsWith("-");
    const text = wanted ? word : word.slice(1);
    const hits = data.names.map((name) => name.toLowerCase().includes(text));
    return ({ intent }) => intent.some((m) => hits[m]) === wanted;
  });
  const minLevel = byId("min-level").valueAsNumber || 0;
  return inScope().filter((one) => one.level >= minLevel && tests.every((test) => test(one)));
}

// The head of the empty pattern is part of every head. In a wide table it is long, and would fill each row of the table.
function commonAttributes() {
  const top = patterns().find(({ level }) => level === 0);
  return top && top.intent.length >= FEWEST_COMMON ? top.intent : [];
}

function patternRow(one, common) {
  const own = one.level === 0 ? one.intent : one.intent.filter((m) => !common.includes(m));
  const button = classButton(one.head, {}, segmentMarks(one.head), chips(own, one.passkey, CHIPS_IN_A_ROW));
  return element("tr", {}, element("td", {}, button), numberCells(one.level, one.support, one.delta, one.size));
}

function showTable() {
  const { sort, descending } = state;
  const compare = sort === "intent" ? (a, b) => byItems(a.intent, b.intent) : (a, b) => a[sort] - b[sort];
  const found = matching().sort((a, b) => (descending ? -1 : 1) * compare(a, b) || b.delta - a.delta || b.support - a.support);
  const start = state.page * ROWS;
  const shown = found.slice(start, start + ROWS);
  const common = commonAttributes();
  const note = ["Nearly all objects have these, so they are in every head, and the table leaves them out: ", ...chips(common, [], CHIPS_IN_A_ROW)];
  byId("common").replaceChildren(...(common.length ? note : []));
  byId("patterns").tBodies[0].replaceChildren(...shown.map((one) => patternRow(one, common)));
  for (const header of byId("patterns").tHead.rows[0].cells) {
    header.ariaSort = header.dataset.sort === sort ? (descending ? "descending" : "ascending") : null;
  }
  byId("shown").textContent = found.length
    ? `${number(start + 1)}–${number(start + shown.length)} of ${counted(found.length, "pattern")}`
    : "No pattern matches.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + ROWS >= found.length;
  markChoice();
}

function markChoice() {
  for (const button of document.querySelectorAll("[data-head]")) button.ariaPressed = Number(button.dataset.head) === chosenHead();
}

// The choice is a concept, so it follows its class through the merges as the slider moves.
function showChoice() {
  markChoice();
  const one = state.now.classes.get(chosenHead());
  if (!one) {
    const hint = state.chosen === NONE
      ? "Choose a tile or a row to see its members and passkeys. Then move the slider to follow it as it merges."
      : "At this Δ the chosen class has merged into a pattern that was not mined.";
    byId("detail").replaceChildren(element("h3", {}, "One class"), element("p", { className: "hint" }, hint));
    return;
  }
  const about = one.head === data.bottom
    ? [element("h3", {}, "Too rare to be stable"), element("p", {},
      `The closure of these patterns at Δ = ${number(state.delta)} is the set of all attributes.`)]
    : [...aboutHead(one), ...aboutPasskeys(one)];
  byId("detail").replaceChildren(...about, ...aboutMembers(one));
}

function aboutHead(one) {
  const next = data.mergesInto[one.head];
  const fate = next === NONE ? ["merges into a pattern that was not mined."]
    : next === data.bottom ? ["is too rare to be stable."]
    : ["gains ", ...chips(data.intent[next].filter((m) => !one.intent.includes(m)))];
  return [
    element("h3", {}, `Head of the class at Δ = ${number(state.delta)}`),
    element("p", { id: "head" }, chips(one.intent, one.passkey)),
    element("p", {}, `It holds for ${counted(one.support, "object")}, and any further attribute loses at least `,
      `${number(one.delta)} of them. At Δ = ${number(one.delta + 1)} it `, fate),
  ];
}

function aboutPasskeys(one) {
  const { passkeys, complete } = passkeysOf(one, state.now.classes, PASSKEYS);
  return [
    element("h3", {}, `${complete ? counted(passkeys.length, "passkey") : `${passkeys.length} of its passkeys`}, on level ${one.level}`),
    element("ul", { id: "passkeys" }, passkeys.map((passkey) => element("li", {}, chips(passkey, passkey)))),
  ];
}

function aboutMembers(one) {
  const shown = one.members.sort((a, b) => data.support[b] - data.support[a]).slice(0, MEMBERS);
  const headers = ["Support", "Δ"].map((name) => element("th", { className: "number", scope: "col" }, name));
  const rows = shown.map((i) => element("tr", {},
    element("td", {}, i === data.bottom ? "all attributes" : chips(data.intent[i])), numberCells(data.support[i], data.delta[i])));
  return [
    element("h3", {}, counted(one.size, "member") + (shown.length < one.size ? `, ${number(shown.length)} of them listed` : "")),
    element("table", { id: "members" },
      element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Concept"), headers)), element("tbody", {}, rows)),
  ];
}

function choose(event) {
  const button = event.target.closest("[data-head]") ?? event.target.closest("#patterns tr")?.querySelector("[data-head]");
  if (!button) return;
  Object.assign(state, { chosen: Number(button.dataset.head), opener: button });
  showChoice();
  // A click made with the keyboard has no count. Escape leads back.
  if (event.detail === 0) byId("detail").focus();
  else byId("detail").scrollIntoView({ block: "nearest" });
}

// The tiles are one stop for the Tab key, and the arrow keys move among them.
function moveAmongTiles(event) {
  const step = { ArrowRight: "next", ArrowDown: "next", ArrowLeft: "previous", ArrowUp: "previous" }[event.key];
  if (!step) return;
  event.preventDefault();
  event.target[`${step}Sibling`]?.focus();
}

function start() {
  const turnTo = (page) => { state.page = page; showTable(); };
  byId("explorer").hidden = false;
  byId("slider").max = sliderStops.length - 1;
  Object.assign(byId("delta"), { min: data.stops[0], max: data.last });
  byId("slider").oninput = ({ target }) => setDelta(sliderStops[target.value]);
  byId("delta").onchange = ({ target }) => setDelta(Math.ceil(target.valueAsNumber) || data.stops[0]);
  byId("only-segments").onchange = () => setDelta(state.delta);
  // A search is meant for all patterns.
  byId("search").oninput = byId("min-level").oninput = () => {
    if (onlySegments()) byId("only-segments").click();
    else turnTo(0);
  };
  byId("previous").onclick = () => turnTo(state.page - 1);
  byId("next").onclick = () => turnTo(state.page + 1);
  for (const header of byId("patterns").tHead.rows[0].cells) {
    header.onclick = () => {
      const { sort } = header.dataset;
      Object.assign(state, { sort, descending: sort === state.sort ? !state.descending : sort !== "intent" });
      turnTo(0);
    };
  }
  byId("explorer").onclick = choose;
  byId("map").onkeydown = moveAmongTiles;
  byId("detail").onkeydown = ({ key }) => { if (key === "Escape") state.opener?.focus(); };
  byId("scope").hidden = !segments.length;
  byId("no-segments").hidden = segments.length > 0 || !document.querySelector(".cards");
  byId("only-segments").checked = segments.length > 0;
  state.chosen = segments[0]?.concept ?? NONE;
  setDelta(Math.min(data.start, ...segments.map(({ delta }) => delta)));
  let width = byId("explorer").clientWidth;
  onresize = () => {
    if (width === byId("explorer").clientWidth) return;
    width = byId("explorer").clientWidth;
    showMap();
    markChoice();
  };
}

// Most happens at small thresholds, so the slider's steps grow by about 5%.
const sliderStops = [];
for (const stop of data?.stops ?? []) {
  if (stop >= 1.05 * (sliderStops.at(-1) ?? 0) || stop === data.stops.at(-1)) sliderStops.push(stop);
}
if (data) start();
