// The explorer's controls and links. Each choice of a class is an entry in the browser's history.
// An entry's state is {view, canGoBack, place}, where `place` says where the reader left it by a link.

// A browser refuses to write history in a sandboxed frame, or very often. The explorer then works without it.
function record(method, state, address) {
  try {
    history[method](state, "", address);
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
  }
  byId("back").hidden = !history.state?.canGoBack;
}

function remember(place) {
  const address = classAt(location.hash) && view.chosen !== NONE ? addressOf(view.chosen, view.delta) : undefined;
  record("replaceState", { view, canGoBack: history.state?.canGoBack, place }, address);
}

function change(changes) {
  show({ page: 0, ...changes });
  remember();
}

// The parts of the explorer are made anew each time, so an element is remembered by a selector.
function placeOf(opener) {
  const own = opener.dataset.head ? `[data-head="${opener.dataset.head}"]` : `[href="${opener.hash}"]`;
  return {
    opener: opener.id ? `#${opener.id}` : `#${opener.closest("[id]").id} ${own}`,
    top: opener.getBoundingClientRect().top,
    open: all("#about details[open]").map(({ id }) => id),
    detailScroll: byId("detail").scrollTop,
  };
}

function returnTo({ opener, top, open, detailScroll }) {
  for (const folded of all("#about details")) folded.open = open.includes(folded.id);
  byId("detail").scrollTop = detailScroll;
  const found = document.querySelector(opener);
  if (!found) return;
  // After a reload, the list around it is folded again.
  for (let folded = found; (folded = folded.parentElement.closest("details")); ) folded.open = true;
  found.focus({ preventScroll: true });
  // On a laptop the chosen class stays in view by itself, so the browser's own position is the right one.
  if (!byId("detail").contains(found) || !isDetailBeside()) scrollBy(0, found.getBoundingClientRect().top - top);
}

const isDetailBeside = () => getComputedStyle(byId("detail")).position === "sticky";

function revealDetail(isFromOutside) {
  if (!isDetailBeside()) byId("detail").scrollIntoView();
  else if (isFromOutside) byId("explorer").scrollIntoView();
  else byId("detail").scrollIntoView({ block: "nearest" });
  byId("detail").focus({ preventScroll: true });
}

function goTo(changes, opener) {
  const isFromOutside = !byId("explorer").contains(opener);
  const isNew = isFromOutside || changes.chosen !== view.chosen || changes.delta !== view.delta || !history.state?.canGoBack;
  const address = addressOf(changes.chosen, changes.delta);
  if (isNew) {
    remember(placeOf(opener));
    // The entry is added first, since the browser notes the old one's position at that moment.
    record("pushState", { view, canGoBack: true }, address);
  }
  show({ ...changes, page: null });
  remember();
  revealDetail(isFromOutside);
}

// A link leads to a class that the filters may hide, so it clears them.
const unfiltered = (target, onlySegments = false) => ({ ...target, search: "", minLevel: "0", onlySegments });

function follow(event) {
  const link = event.target.closest("a[href^='#class-']");
  const button = event.target.closest("[data-head]") ?? event.target.closest("#patterns tr")?.querySelector("[data-head]");
  const wantsNewTab = event.ctrlKey || event.metaKey || event.shiftKey;
  if (button) {
    goTo({ chosen: Number(button.dataset.head), delta: view.delta }, button);
  } else if (link && !wantsNewTab) {
    event.preventDefault();
    goTo(unfiltered(classAt(link.hash), "segmentClass" in link.dataset), link);
  }
}

// Shows the current entry of the history. One that the browser made, for a section or a typed address, has no state yet.
function arrive() {
  const { view: saved, place } = history.state ?? {};
  const named = classAt(location.hash);
  // The file may have been written again since.
  if (saved && saved.chosen < data.delta.length) show(saved);
  else if (named) show({ ...unfiltered(named), page: null });
  remember();
  // If the address names a section, the browser moves the focus there after this event.
  if (place) requestAnimationFrame(() => returnTo(place));
  else if (named && !saved) revealDetail(true);
}

function listenToControls() {
  // A drag is remembered only when it ends.
  byId("slider").oninput = ({ target }) => show({ delta: sliderStops[target.value], page: 0 });
  byId("slider").onchange = () => remember();
  byId("delta").onchange = ({ target }) => change({ delta: Math.ceil(target.valueAsNumber) || data.stops[0] });
  byId("only-segments").onchange = ({ target }) => change({ onlySegments: target.checked });
  // A search is meant for all patterns.
  byId("search").oninput = ({ target }) => change({ search: target.value, onlySegments: false });
  byId("min-level").oninput = ({ target }) => change({ minLevel: target.value, onlySegments: false });
  byId("previous").onclick = () => change({ page: view.page - 1 });
  byId("next").onclick = () => change({ page: view.page + 1 });
  for (const header of all("#patterns th")) {
    const { sort } = header.dataset;
    header.onclick = () => change({ sort, descending: sort === view.sort ? !view.descending : sort !== "intent" });
  }
  byId("back").onclick = () => history.back();
  byId("detail").onkeydown = ({ key }) => {
    if (key === "Escape" && history.state?.canGoBack) history.back();
  };
  moveByArrows(byId("map"), "button");
}

function startExplorer() {
  byId("explorer").hidden = false;
  byId("scope").hidden = !segmentLinks.length;
  byId("slider").max = sliderStops.length - 1;
  Object.assign(byId("delta"), { min: data.stops[0], max: data.last });
  listenToControls();
  document.addEventListener("click", follow);
  addEventListener("popstate", arrive);
  const delta = Math.min(data.start, ...segmentLinks.map((link) => link.delta));
  show({ delta, chosen: segmentLinks[0]?.chosen ?? NONE, onlySegments: segmentLinks.length > 0 });
  arrive();
  let width = byId("explorer").clientWidth;
  addEventListener("resize", () => {
    if (width === byId("explorer").clientWidth) return;
    width = byId("explorer").clientWidth;
    show({});
  });
}

if (data) startExplorer();
