// The explorer. `view` is all of its state, and `show` makes the controls and the content agree with it.

// `chosen` is a concept. A `page` of null stands for the page that has the chosen class.
const view = { delta: 0, chosen: NONE, search: "", minLevel: "0", onlySegments: false, sort: "delta", descending: true, page: null };
// The classes at `delta`, and those at the `earlier` threshold at which they were different.
const classes = { delta: 0, now: null, earlier: 0, before: null };

const addressOf = (concept, delta) => `#class-${concept}-at-${delta}`;
const patterns = () => [...classes.now.classes.values()].filter(({ head, intent }) => head !== data.bottom && intent.length);
const chosenHead = () => (view.chosen === NONE ? NONE : classes.now.headOf[view.chosen]);
const byStability = (a, b) => b.delta - a.delta || b.support - a.support;

// {chosen, delta}, or null for an address that names no class of this page.
function classAt(address) {
  const [, chosen, delta] = /^#class-(\d+)-at-(\d+)$/.exec(address)?.map(Number) ?? [];
  return chosen < data.delta.length ? { chosen, delta } : null;
}

// The answers of one kind that link to a class, as {label, chosen, delta}.
function linksOf(kind) {
  return all(`[data-${kind}-class]`).map((link) => ({ label: `${kind} ${link.dataset[`${kind}Class`]}`, ...classAt(link.hash) }));
}

const segmentLinks = linksOf("segment");
const notableLinks = linksOf("notable");
const isSegment = (head) => segmentLinks.some(({ chosen }) => classes.now.headOf[chosen] === head);

// A segment's mark follows its class through the merges. A pattern is notable only as it is.
function marksOf(head) {
  const links = [...segmentLinks.filter(({ chosen }) => classes.now.headOf[chosen] === head), ...notableLinks.filter(({ chosen }) => chosen === head)];
  return links.map(({ label }) => element("span", { className: "of-answer" }, `${label} `));
}

function classButton(head, properties, ...children) {
  return element("button", { ...properties, dataset: { head }, ariaPressed: head === chosenHead() }, children);
}

// Most happens at small thresholds, so the slider's steps grow by about 5%.
const sliderStops = [];
for (const stop of data?.stops ?? []) {
  if (stop >= 1.05 * (sliderStops.at(-1) ?? 0) || stop === data.stops.at(-1)) sliderStops.push(stop);
}

function show(changes) {
  const { delta, chosen } = view;
  Object.assign(view, changes);
  view.delta = clamp(view.delta, data.stops[0], data.last);
  if (classes.delta !== view.delta) {
    const stop = data.stops.findLastIndex((from) => from <= view.delta);
    const before = stop > 0 ? classesAt(data.stops[stop - 1]) : null;
    Object.assign(classes, { delta: view.delta, now: classesAt(view.delta), earlier: data.stops[stop] - 1, before });
  }
  const terms = termsOf(view.search);
  const isWanted = (one) => one.level >= Number(view.minLevel) && (!view.onlySegments || isSegment(one.head));
  const matching = patterns().filter((one) => isWanted(one) && fitsTerms(terms, one));
  showControls();
  showStatus();
  showTerms(terms);
  showMap(matching);
  showTable(matching);
  if (view.delta !== delta || view.chosen !== chosen) showDetail();
}

function showControls() {
  const slider = sliderStops.findLastIndex((from) => from <= view.delta);
  for (const [id, value] of Object.entries({ slider, delta: view.delta, search: view.search, "min-level": view.minLevel })) {
    // Setting the same text again would move the caret.
    if (byId(id).value !== String(value)) byId(id).value = value;
  }
  byId("slider").setAttribute("aria-valuetext", `Δ = ${view.delta}`);
  byId("only-segments").checked = view.onlySegments;
}

function showStatus() {
  const { now, before, earlier, delta } = classes;
  const sentences = [`The ${counted(data.concepts, "concept")} fall into `, element("b", {}, counted(now.classes.size, "class"))];
  sentences.push(` at Δ = ${number(delta)} (${Number((100 * delta / data.objects).toPrecision(2))}% of the ${noun}s).`);
  if (before) sentences.push(` At Δ = ${number(earlier)} there were ${number(before.classes.size)}.`);
  else if (data.stops[0] > 1) sentences.push(" This report holds no lower Δ.");
  byId("status").replaceChildren(...sentences);
  const size = now.classes.get(data.bottom)?.size ?? 0;
  // At the lowest threshold, the bottom is alone in its class.
  const link = classButton(data.bottom, { className: "link" }, `${counted(size, "concept")} that are not stable at this Δ`);
  byId("unstable").replaceChildren(...(size > 1 ? ["Not in the tiles or the table: the ", link, "."] : []));
}
