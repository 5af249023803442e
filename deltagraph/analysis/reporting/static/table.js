// The table of the stable patterns.

const ROWS_ON_A_PAGE = 12;
const CHIPS_IN_A_ROW = 12;
// The attributes that all heads share are named once above the table, if there are at least this many.
const FEWEST_COMMON = 4;

function inTableOrder(classes) {
  const { sort, descending } = view;
  const compare = sort === "intent" ? (a, b) => byItems(a.intent, b.intent) : (a, b) => a[sort] - b[sort];
  return classes.sort((a, b) => (descending ? -1 : 1) * compare(a, b) || byStability(a, b));
}

// The head of the empty pattern is part of every head. In a wide table it is long, and would fill each row of the table.
function commonAttributes() {
  const top = patterns().find(({ level }) => level === 0);
  return top && top.intent.length >= FEWEST_COMMON ? top.intent : [];
}

function patternRow(one, common) {
  const own = one.level === 0 ? one.intent : one.intent.filter((m) => !common.includes(m));
  const button = classButton(one.head, {}, marksOf(one.head), chips(own, one.passkey, CHIPS_IN_A_ROW));
  return element("tr", {}, element("td", {}, button), numberCells(one.level, one.support, one.delta, one.size));
}

function showTable(matching) {
  const found = inTableOrder([...matching]);
  const place = view.page ?? Math.floor(found.findIndex(({ head }) => head === chosenHead()) / ROWS_ON_A_PAGE);
  view.page = Math.max(0, Math.min(place, Math.ceil(found.length / ROWS_ON_A_PAGE) - 1));
  const start = view.page * ROWS_ON_A_PAGE;
  const shown = found.slice(start, start + ROWS_ON_A_PAGE);
  const common = commonAttributes();
  const note = `Nearly all ${noun}s have these, so they are in every head, and the table leaves them out: `;
  byId("common").replaceChildren(...(common.length ? [note, ...chips(common, [], CHIPS_IN_A_ROW)] : []));
  byId("patterns").tBodies[0].replaceChildren(...shown.map((one) => patternRow(one, common)));
  for (const header of all("#patterns th")) {
    header.ariaSort = header.dataset.sort === view.sort ? (view.descending ? "descending" : "ascending") : null;
  }
  byId("shown").textContent = found.length
    ? `${number(start + 1)}–${number(start + shown.length)} of ${counted(found.length, "pattern")}`
    : "No pattern matches.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + ROWS_ON_A_PAGE >= found.length;
}
