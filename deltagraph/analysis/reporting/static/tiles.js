// The map of the largest classes.

const MOST_TILES = 24;
const FEWEST_TILES = 6;
// The most dashed parts in a tile. The smaller ones share one more.
const MOST_PARTS = 12;
// The fewest square pixels of the map for each tile, so that a phone gets fewer tiles and not smaller ones.
const TILE_AREA = 9500;
// A tile gets at least this share of an even part of the map, so that its label has room.
const LEAST_TILE = 0.55;
// Labels read best in tiles that are this many times as wide as high.
const BEST_SHAPE = 1.6;
// From light to dark, so that the order of the levels shows without colour vision.
const SHADES = ["#f3f0c8", "#c7e9b4", "#7fcdbb", "#4fb6c8", "#1f6fae", "#253494", "#081d58"];

// A squarified treemap (Bruls, Huizing and van Wijk, 2000) of items by falling size. Gives [item, x, y, width, height].
// A strip along the shorter side takes items for as long as that makes its worst tile more like the best shape.
function tiles(items, x, y, width, height) {
  if (!items.length) return [];
  const sum = (some) => some.reduce((total, { size }) => total + size, 0);
  const isUpright = width > BEST_SHAPE * height;
  function strip(count) {
    const own = items.slice(0, count);
    const depth = sum(own) / sum(items);
    let done = 0;
    return own.map((item) => {
      const [start, length] = [done / sum(own), item.size / sum(own)];
      done += item.size;
      return isUpright ? [item, x, y + start * height, depth * width, length * height] : [item, x + start * width, y, length * width, depth * height];
    });
  }
  const worst = (count) => Math.max(...strip(count).map(([, , , across, down]) => Math.abs(Math.log(across / down / BEST_SHAPE))));
  let count = 1;
  while (count < items.length && worst(count + 1) <= worst(count)) count++;
  const placed = strip(count);
  const [across, down] = placed[0].slice(3);
  const rest = isUpright ? [x + across, y, width - across, height] : [x, y + down, width, height - down];
  return [...placed, ...tiles(items.slice(count), ...rest)];
}

function paint(node, level) {
  const shade = Math.min(level, SHADES.length - 1);
  Object.assign(node.style, { background: SHADES[shade], color: shade > 3 ? "white" : "var(--ink)" });
  return node;
}

function place(node, [x, y, width, height], outerWidth, outerHeight) {
  const percent = (part, whole) => `${(100 * part) / whole}%`;
  Object.assign(node.style, {
    left: percent(x, outerWidth), top: percent(y, outerHeight),
    width: percent(width, outerWidth), height: percent(height, outerHeight),
  });
  return node;
}

const bySize = (a, b) => b.size - a.size || b.delta - a.delta;
const sizedBySupport = (some) => some.map((one) => ({ ...one, size: one.support })).sort(bySize);

// The classes that get a tile, the largest first, with what their `size` counts and a caption.
function chooseTiles(matching, most) {
  if (view.onlySegments) {
    const caption = `The class that is closest to each segment, by number of ${noun}s, with a passkey.`;
    return { shown: sizedBySupport(matching).slice(0, most), unit: noun, caption };
  }
  const isCut = matching.length > most;
  // Until classes merge, each is one concept, and their numbers of concepts say nothing.
  if (matching.every(({ size }) => size === 1)) {
    const caption = `${isCut ? `The ${most} most stable classes` : "The classes"} by number of ${noun}s, each with a passkey.`;
    return { shown: sizedBySupport([...matching].sort(byStability).slice(0, most)), unit: noun, caption };
  }
  const caption = `${isCut ? `The ${most} largest classes` : "The classes"} by number of concepts, each with a passkey.`;
  return { shown: [...matching].sort(bySize).slice(0, most), unit: "concept", caption };
}

// The classes as {one, size}, where the smallest have grown to `LEAST_TILE`.
function withRoomForLabels(shown) {
  let total = shown.reduce((sum, { size }) => sum + size, 0);
  let share = 1;
  // From the smallest up, a tile takes its fixed share, until the rest of the map gives the next one as much.
  for (const { size } of [...shown].reverse()) {
    if ((share * size) / total >= LEAST_TILE / shown.length) break;
    total -= size;
    share -= LEAST_TILE / shown.length;
  }
  const least = (total / share) * (LEAST_TILE / shown.length);
  return shown.map((one) => ({ one, size: Math.max(one.size, least) }));
}

// Dashed outlines of the classes of the previous threshold that merged into one tile.
function outlinesOf(parts, width, height) {
  if (parts.length < 2) return [];
  const drawn = parts.sort(bySize).slice(0, MOST_PARTS);
  const rest = parts.slice(MOST_PARTS).reduce((sum, part) => sum + part.size, 0);
  if (rest) drawn.push({ size: rest });
  return tiles(drawn, 0, 0, width, height).map(([, ...frame]) => place(element("span", { className: "part" }), frame, width, height));
}

function showMap(matching) {
  const map = byId("map");
  map.hidden = !matching.length;
  const mapWidth = map.clientWidth || 3;
  const mapHeight = map.clientHeight || 1;
  const most = Math.max(FEWEST_TILES, Math.min(MOST_TILES, Math.floor((mapWidth * mapHeight) / TILE_AREA)));
  const { shown, unit, caption } = chooseTiles(matching, most);
  const merged = new Map(shown.map(({ head }) => [head, []]));
  if (classes.before && unit === "concept") {
    for (const part of classes.before.classes.values()) merged.get(classes.now.headOf[part.head])?.push(part);
  }
  const sized = withRoomForLabels(shown);
  map.replaceChildren(...tiles(sized, 0, 0, mapWidth, mapHeight).map(([{ one }, ...frame]) => {
    const [width, height] = frame.slice(2);
    const title = `${one.intent.map((m) => data.names[m]).join(", ")}: level ${one.level}, ${counted(one.size, unit)}`;
    const outlines = outlinesOf(merged.get(one.head), width, height);
    const tile = classButton(one.head, { title, ariaLabel: title, tabIndex: -1 }, outlines, element("span", { className: "label" }));
    return paint(place(tile, frame, mapWidth, mapHeight), one.level);
  }));
  fitLabels(shown.map((one, i) => ({ label: map.children[i].lastChild, texts: labelsOf(one) })));
  if (shown.length) map.firstChild.tabIndex = 0;
  const aboutParts = map.querySelector(".part") ? " Dashed parts have just merged." : "";
  const aboutSizes = sized.some(({ one, size }) => size > one.size) ? " The smallest are enlarged." : "";
  byId("map-caption").textContent = shown.length ? caption + aboutSizes + aboutParts : whyNoTile();
  showLegend(shown);
}

function whyNoTile() {
  if (!patterns().length) return "No pattern with an attribute is stable at this Δ.";
  return view.onlySegments && !view.search ? "No segment's class is stable at this Δ." : "";
}

function showLegend(shown) {
  const levels = [...new Set(shown.map(({ level }) => level))].sort((a, b) => a - b);
  const swatches = levels.map((level) => paint(element("span", { className: "swatch" }, String(level)), level));
  byId("legend").replaceChildren(...(levels.length ? ["Level ", ...swatches] : []));
}

// A tile's labels as [className, content], ever shorter: first smaller letters, then whole names go, and at last the
// first name is cut.
function* labelsOf({ head, passkey, intent }) {
  const names = (passkey.length ? passkey : intent).slice(0, CHIPS_IN_A_ROW).map((m) => data.names[m]);
  // A line may break after the "=" between a column and its value, and after an underscore.
  const line = (text) => element("span", {}, text.split(/(?<=[=_])/).map((piece) => [piece, element("wbr", {})]));
  const rest = (kept) => (intent.length > kept ? [line(`+ ${intent.length - kept} more`)] : []);
  for (let kept = names.length; kept > 0; kept--) {
    const content = [...marksOf(head), ...names.slice(0, kept).map(line), ...rest(kept)];
    yield ["label", content];
    yield ["label small", content];
  }
  yield ["label small cut", [line(names[0]), ...rest(1)]];
  const letters = [...names[0]];
  for (let kept = letters.length; kept > 0; kept = Math.floor(0.8 * kept)) {
    yield ["label small cut", [line(`${letters.slice(0, kept).join("")}…`)]];
  }
}

// Gives each tile the first of its labels that fits. All try one before any is measured, so a round takes one layout.
function fitLabels(pending) {
  const overflows = ({ label }) => label.scrollHeight > label.clientHeight || label.scrollWidth > label.clientWidth;
  function triesNext({ label, texts }) {
    const { done, value } = texts.next();
    if (done) return false;
    label.className = value[0];
    label.replaceChildren(...value[1]);
    return true;
  }
  while (pending.length) pending = pending.filter(triesNext).filter(overflows);
}
