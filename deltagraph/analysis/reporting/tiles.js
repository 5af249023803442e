
// The map of the largest classes.

const MOST_TILES = 24;
const FEWEST_TILES = 6;
// The most dashed parts in a tile. The smaller ones share one more.
const MOST_PARTS = 12;
// The fewest square pixels of the map for each tile, so that a phone gets fewer tiles and not smaller ones.
const TILE_AREA = 10000;
// From light to dark, so that the order of the levels shows without colour vision.
const SHADES = ["#f3f0c8", "#c7e9b4", "#7fcdbb", "#4fb6c8", "#1f6fae", "#253494", "#081d58"];

// A treemap: halves the items by size, and cuts the rectangle across its longer side. Gives [item, x, y, width, height].
function tiles(items, x, y, width, height) {
  if (items.length <= 1) return items.map((item) => [item, x, y, width, height]);
  const total = items.reduce((sum, item) => sum + item.size, 0);
  let count = 1;
  let sum = items[0].size;
  while (count < items.length - 1 && sum + items[count].size / 2 < total / 2) {
    sum += items[count].size;
    count++;
  }
  const first = items.slice(0, count);
  const rest = items.slice(count);
  const share = sum / total;
  return width > 1.5 * height
    ? [...tiles(first, x, y, width * share, height), ...tiles(rest, x + width * share, y, width * (1 - share), height)]
    : [...tiles(first, x, y, width, height * share), ...tiles(rest, x, y + height * share, width, height * (1 - share))];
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
const byStability = (a, b) => b.delta - a.delta || b.support - a.support;
const sizedByObjects = (classes) => classes.map((one) => ({ ...one, size: one.support })).sort(bySize);

// The classes that get a tile, the largest first, with what their `size` counts and a caption.
function chooseTiles(all, most) {
  if (onlySegments()) {
    const caption = "The class that is closest to each segment, by number of objects, with a passkey.";
    return { shown: sizedByObjects(all).slice(0, most), unit: "object", caption };
  }
  const isCut = all.length > most;
  // Until classes merge, each is one concept, and their numbers of concepts say nothing.
  if (all.every(({ size }) => size === 1)) {
    const caption = `${isCut ? `The ${most} most stable classes` : "The classes"} by number of objects, each with a passkey.`;
    return { shown: sizedByObjects(all.sort(byStability).slice(0, most)), unit: "object", caption };
  }
  const caption = `${isCut ? `The ${most} largest classes` : "The classes"} by number of concepts, each with a passkey.`;
  return { shown: all.sort(bySize).slice(0, most), unit: "concept", caption };
}

// Dashed outlines of the classes of the previous threshold that merged into one tile.
function outlinesOf(parts, width, height) {
  if (parts.length < 2) return [];
  const drawn = parts.sort(bySize).slice(0, MOST_PARTS);
  const rest = parts.slice(MOST_PARTS).reduce((sum, part) => sum + part.size, 0);
  if (rest) drawn.push({ size: rest });
  return tiles(drawn, 0, 0, width, height).map(([, ...frame]) => place(element("span", { className: "part" }), frame, width, height));
}

function showMap() {
  const all = inScope();
  const map = byId("map");
  map.hidden = !all.length;
  const mapWidth = map.clientWidth || 3;
  const mapHeight = map.clientHeight || 1;
  const most = Math.max(FEWEST_TILES, Math.min(MOST_TILES, Math.floor((mapWidth * mapHeight) / TILE_AREA)));
  const { shown, unit, caption } = chooseTiles(all, most);
  const merged = new Map(shown.map(({ head }) => [head, []]));
  if (state.before && unit === "concept") {
    for (const part of state.before.classes.values()) merged.get(state.now.headOf[part.head])?.push(part);
  }
  map.replaceChildren(...tiles(shown, 0, 0, mapWidth, mapHeight).map(([one, ...frame]) => {
    const [width, height] = frame.slice(2);
    const title = `${spelt(one.intent)}: level ${one.level}, ${counted(one.size, unit)}`;
    const outlines = outlinesOf(merged.get(one.head), width, height);
    const tile = classButton(one.head, { title, ariaLabel: title, tabIndex: -1 }, outlines, element("span", { className: "label" }));
    return paint(place(tile, frame, mapWidth, mapHeight), one.level);
  }));
  shown.forEach((one, i) => fitLabel(map.children[i].lastChild, one));
  if (shown.length) map.firstChild.tabIndex = 0;
  const aboutParts = map.querySelector(".part") ? " Dashed parts have just merged." : "";
  const none = onlySegments() ? "No segment's class is stable at this Δ." : "No pattern with an attribute is stable at this Δ.";
  byId("map-caption").textContent = shown.length ? caption + aboutParts : none;
  showLegend(shown);
}

function showLegend(shown) {
  const levels = [...new Set(shown.map(({ level }) => level))].sort((a, b) => a - b);
  const swatches = levels.map((level) => paint(element("span", { className: "swatch" }, String(level)), level));
  byId("legend").replaceChildren(...(levels.length ? ["Level ", ...swatches] : []));
}

// Shortens a tile's label until it fits, so that no name is cut: first smaller letters, then whole lines go.
function fitLabel(label, { head, passkey, intent }) {
  const fits = () => label.scrollHeight <= label.clientHeight && label.scrollWidth <= label.clientWidth;
  // A line may break after the "=" between a column and its value.
  const line = (text) => element("span", {}, text.split(/(?<==)/).flatMap((piece) => [piece, element("wbr")]));
  for (let kept = passkey.length; kept >= 0; kept--) {
    const names = passkey.slice(0, kept).map((m) => data.names[m]);
    const others = intent.length - kept;
    for (const rest of others ? [`+ ${counted(others, "attribute")}`, `+ ${others}`] : [null]) {
      label.replaceChildren(...segmentMarks(head), ...names.map(line), ...(rest ? [line(kept ? rest : "…")] : []));
      for (const small of [false, true]) {
        label.classList.toggle("small", small);
        if (fits()) return;
      }
    }
  }
  label.replaceChildren();
}
