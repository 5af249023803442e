// The classes at any threshold, from the merge tree that excerpt.py describes. A concept is its index in the arrays.

const data = jsonIn("data");
if (data) Object.assign(data, { intent: listsOf(data.intent), passkey: listsOf(data.passkey) });

function listsOf({ values, sizes }) {
  let end = 0;
  return sizes.map((size) => values.slice(end, (end += size)));
}

// {headOf, classes}: each concept's head (NONE where a cut hides it), and a Map from head to class.
function classesAt(delta) {
  const headOf = Int32Array.from(data.delta, (_, i) => {
    while (i !== NONE && i !== data.bottom && data.delta[i] < delta) i = data.mergesInto[i];
    return i;
  });
  const classes = new Map();
  headOf.forEach((head, i) => {
    if (head === NONE) return;
    if (!classes.has(head)) {
      // Concepts come by level, so the first member has the class's level and passkey.
      const passkey = data.passkey[i];
      const [intent, support] = [data.intent[head], data.support[head]];
      classes.set(head, { head, intent, support, delta: data.delta[head], passkey, level: passkey.length, size: 0, members: [] });
    }
    const found = classes.get(head);
    found.size += data.size[i];
    found.members.push(i);
  });
  return { headOf, classes };
}

// A subset of the head is in the class unless it lies within another head. So the passkeys are the smallest sets that
// have an attribute outside each head above. The search gives up after `most` of them, or when it takes too long.
function passkeysOf(chosen, classes, most) {
  const inHead = new Set(chosen.intent);
  const faces = [];
  for (const { head, intent } of classes.values()) {
    if (head !== data.bottom && intent.length < inHead.size && intent.every((m) => inHead.has(m))) {
      const inOther = new Set(intent);
      faces.push(new Set(chosen.intent.filter((m) => !inOther.has(m))));
    }
  }
  faces.sort((a, b) => a.size - b.size);
  const found = new Map([[String(chosen.passkey), chosen.passkey]]);
  let work = 5e6;
  function extend(key, unhit, banned) {
    if (!unhit.length) {
      const passkey = [...key].sort((a, b) => a - b);
      found.set(String(passkey), passkey);
    } else if (key.length < chosen.level) {
      const tried = new Set(banned);
      for (const m of unhit[0]) {
        if (tried.has(m) || found.size > most || (work -= unhit.length + tried.size) < 0) continue;
        extend([...key, m], unhit.filter((face) => !face.has(m)), tried);
        tried.add(m);
      }
    }
  }
  extend([], faces, []);
  return { passkeys: [...found.values()].sort(byItems).slice(0, most), complete: work >= 0 && found.size <= most };
}

// The classes just above a class, by rising support: the largest heads within its own.
function broaderClasses(chosen, classes) {
  const inHead = new Set(chosen.intent);
  const above = otherHeads(chosen, classes).filter(({ intent }) => intent.every((m) => inHead.has(m)));
  const dropped = ({ intent }) => chosen.intent.filter((m) => !intent.includes(m));
  return smallestSteps(above, dropped).sort((a, b) => a.to.support - b.to.support);
}

// The classes just below a class, by falling support: the smallest heads that contain its own.
function narrowerClasses(chosen, classes) {
  const inHead = new Set(chosen.intent);
  const below = otherHeads(chosen, classes).filter(({ intent }) => chosen.intent.every((m) => intent.includes(m)));
  const added = ({ intent }) => intent.filter((m) => !inHead.has(m));
  return smallestSteps(below, added).sort((a, b) => b.to.support - a.to.support);
}

function otherHeads(chosen, classes) {
  return [...classes.values()].filter(({ head }) => head !== data.bottom && head !== chosen.head);
}

// Each class as {to, items}, where `items` is its difference to the chosen one. A step that contains another is left out.
function smallestSteps(classes, difference) {
  const steps = classes.map((to) => ({ to, items: difference(to) })).sort((a, b) => a.items.length - b.items.length);
  const keptByFirstItem = new Map();
  for (const step of steps) {
    const isWithin = (smaller) => smaller.items.every((m) => step.items.includes(m));
    if (step.items.some((m) => keptByFirstItem.get(m)?.some(isWithin))) continue;
    keptByFirstItem.set(step.items[0], [...(keptByFirstItem.get(step.items[0]) ?? []), step]);
  }
  return [...keptByFirstItem.values()].flat();
}

// Attributes as small labels, with the `marked` ones first.
function chips(items, marked = [], most = Infinity) {
  if (!items.length) return ["∅ (no attribute)"];
  const markedFirst = [...marked, ...items.filter((m) => !marked.includes(m))];
  const shown = markedFirst.slice(0, Math.max(most, marked.length));
  const rest = shown.length < items.length ? [`and ${number(items.length - shown.length)} more`] : [];
  return [...shown.flatMap((m) => [chip(data.names[m], marked.includes(m)), " "]), ...rest];
}

function byItems(a, b) {
  const differs = a.findIndex((m, i) => m !== b[i]);
  return differs === -1 || differs >= b.length ? a.length - b.length : a[differs] - b[differs];
}
