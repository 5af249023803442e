// Copies an answer's SQL, and joins each finding to its rate. The answers themselves need no script.

const MOMENT = 2000;

// The text is selected too, so that the keyboard can copy it where the browser keeps the clipboard from the page.
async function copy(button) {
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => { button.textContent = "Copy"; }, MOMENT);
}

function lightRate({ target }) {
  const mark = target.closest("[data-finding]")?.dataset.finding ?? target.closest(".finding")?.id.replace("finding-", "");
  for (const rate of all("[data-finding]")) rate.classList.toggle("lit", rate.dataset.finding === mark);
}

function openFinding(mark) {
  const finding = byId(`finding-${mark}`);
  for (let folded = finding; folded; folded = folded.parentElement.closest("details")) folded.open = true;
  finding.querySelector("summary").focus({ preventScroll: true });
  finding.scrollIntoView({ block: "nearest" });
}

for (const button of all(".where button")) button.onclick = () => copy(button);
for (const rate of all("[data-finding]")) rate.onclick = () => openFinding(rate.dataset.finding);
for (const type of ["mouseover", "focusin", "mouseleave"]) byId("findings").addEventListener(type, lightRate);
