// The map of ties. A chosen column lists its ties, and pointing at a column or a finding lights theirs for a moment.

// {names, drawn, ties}: the first `drawn` names are in the map, and a tie is [column, column, strength], the strongest first.
const tieData = jsonIn("tie-data");

const numbersIn = (words) => words.split(" ").filter(Boolean).map(Number);
const chosenColumn = () => Number(byId("column").value);

// [[partner, strength]]
function partnersOf(column) {
  return tieData.ties.flatMap(([a, b, strength]) => (a === column ? [[b, strength]] : b === column ? [[a, strength]] : []));
}

function lightTies(columns, isLit) {
  for (const part of all("[data-column]")) part.classList.toggle("lit", columns.includes(Number(part.dataset.column)));
  for (const part of all("[data-ends]")) part.classList.toggle("lit", isLit(numbersIn(part.dataset.ends)));
  byId("ties").classList.toggle("pointing", columns.length > 0);
}

// Lights the column or the finding that an element belongs to, and otherwise the chosen column.
function pointAt(target) {
  const ofFinding = numbersIn(target?.closest(".finding")?.dataset.columns ?? "");
  const column = Number(target?.closest("[data-column]")?.dataset.column ?? chosenColumn());
  if (ofFinding.length) lightTies(ofFinding, (ends) => ends.every((end) => ofFinding.includes(end)));
  else if (column === NONE) lightTies([], () => false);
  else lightTies([column, ...partnersOf(column).map(([partner]) => partner)], (ends) => ends.includes(column));
}

function partnerLine([partner, strength]) {
  const name = tieData.names[partner];
  const bar = element("i", { className: "bar seen" });
  bar.style.width = `${(100 * strength) / (tieData.ties[0][2] || 1)}%`;
  const button = element("button", { className: "link", dataset: { partner } }, name);
  return element("li", {}, partner < tieData.drawn ? button : element("span", {}, name),
    element("span", { className: "track" }, bar), element("b", {}, strength.toFixed(2)));
}

function chooseColumn(column) {
  byId("column").value = column;
  const lines = partnersOf(column).map(partnerLine);
  const none = column === NONE ? [] : [element("li", { className: "hint" }, "No direct tie.")];
  byId("partners").replaceChildren(...(lines.length ? lines : none));
  byId("partners").scrollTop = 0;
  byId("column-ties").classList.toggle("chosen", column !== NONE);
  for (const part of all("[data-column]")) part.ariaPressed = Number(part.dataset.column) === column;
  pointAt();
}

function startTies() {
  const options = tieData.names.slice(0, tieData.drawn).map((name, value) => element("option", { value }, name));
  byId("column").append(...options.sort((a, b) => a.text.localeCompare(b.text)));
  byId("column").onchange = () => chooseColumn(chosenColumn());
  const rings = document.querySelector(".rings");
  // A second choice of the same column, or a click beside the columns, clears the choice.
  const toggle = (target) => {
    const column = Number(target.closest("[data-column]")?.dataset.column ?? NONE);
    chooseColumn(column === chosenColumn() ? NONE : column);
    // The list must not cover the column.
    document.querySelector(".column[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
  };
  rings.onclick = ({ target }) => toggle(target);
  rings.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle(event.target);
  };
  byId("ties").onkeydown = ({ key }) => key !== "Escape" || chooseColumn(NONE);
  byId("partners").onclick = ({ target }) => {
    if (!target.dataset.partner) return;
    chooseColumn(Number(target.dataset.partner));
    byId("partners").querySelector("button")?.focus({ preventScroll: true });
  };
  rings.querySelector("[data-column]").tabIndex = 0;
  moveByArrows(rings, "[data-column]");
  for (const type of ["mouseover", "focusin"]) byId("findings").addEventListener(type, ({ target }) => pointAt(target));
  byId("findings").addEventListener("mouseleave", () => pointAt());
}

if (tieData) startTies();
