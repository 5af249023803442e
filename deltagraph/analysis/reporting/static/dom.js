"use strict";
// What all scripts share. Names are users' text, so they only ever become text nodes.

const NONE = -1;
const noun = document.body.dataset.noun;

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const jsonIn = (id) => JSON.parse(byId(id)?.textContent ?? "null");
const number = (n) => n.toLocaleString("en");
const counted = (n, what) => `${number(n)} ${what}${n === 1 ? "" : what.endsWith("s") ? "es" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, { dataset, ...properties }, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.dataset, dataset);
  for (const child of children.flat(Infinity)) made.append(child);
  return made;
}

const hint = (...children) => element("p", { className: "hint" }, children);
const chip = (name, isMarked) => element(isMarked ? "mark" : "span", { className: "item" }, name);
const numberCells = (...values) => values.map((value) => element("td", { className: "number" }, number(value)));

// The members of a group are one stop for the Tab key, and the arrow keys move among them.
function moveByArrows(group, selector) {
  const members = () => [...group.querySelectorAll(selector)];
  group.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    // With Alt, an arrow is the browser's Back or Forward.
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    members()[members().indexOf(event.target) + step]?.focus();
  });
  // Chromium makes an SVG element focusable if it has a listener for the focus, so this one is on the HTML around it.
  group.addEventListener("focusin", ({ target }) => {
    if (target.matches(selector)) for (const member of members()) member.tabIndex = member === target ? 0 : -1;
  });
}
