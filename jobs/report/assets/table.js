// Filters and sorts a list. Only some rows are laid out at a time, which keeps a large fleet quick.
"use strict";

const AT_A_TIME = 100;
const table = document.querySelector(".filtered");
const form = document.getElementById("filters");
const more = document.getElementById("more");
const headers = [...table.tHead.rows[0].cells];
const rows = [...table.tBodies[0].rows];
const collator = new Intl.Collator("en", { numeric: true });
let limit = AT_A_TIME;
let sortedBy = "";

// "T6", "t 06" and "T-006" are one name.
const plain = (name) => name.toLowerCase().replace(/(?<!\d)0+(?=\d)/g, "").replace(/[^\p{L}\p{N}]/gu, "");
const isNamed = (name, wanted) =>
  name.toLowerCase().includes(wanted.toLowerCase()) || (plain(wanted) && plain(name).includes(plain(wanted)));
const isOfLevel = (level, wanted) =>
  !wanted || level === wanted || (wanted === "alarm" && ["critical", "warning"].includes(level));
const keyOf = (header) => header.dataset.key.replace(/^-/, "");

function matches(row, { farm, component, severity, turbine }) {
  if ((farm && row.dataset.farm !== farm) || !isNamed(row.dataset.turbine, turbine.trim())) return false;
  return JSON.parse(row.dataset.concerns).some(
    ([part, level]) => (!component || part === component) && isOfLevel(level, severity),
  );
}

// Empty cells come last, whichever way the column is sorted.
function sort(wanted) {
  const [key, reversed] = wanted.split(" ");
  const column = Math.max(headers.map(keyOf).indexOf(key), 0);
  const sign = headers[column].dataset.key.startsWith("-") === !reversed ? -1 : 1;
  for (const header of headers) header.removeAttribute("aria-sort");
  headers[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  if (wanted === sortedBy) return;
  sortedBy = wanted;
  const keyed = rows.map((row) => [row.cells[column].dataset.by ?? row.cells[column].textContent.trim(), row]);
  const compare = rows[0]?.cells[column].dataset.by === undefined ? collator.compare : (a, b) => a - b;
  keyed.sort(([a], [b]) => (a === "" || b === "" ? (a === "") - (b === "") : sign * compare(a, b)));
  for (const [, row] of keyed) table.tBodies[0].append(row);
}

function update() {
  const wanted = Object.fromEntries(new FormData(form));
  sort(wanted.sort);
  let found = 0;
  for (const row of table.tBodies[0].rows) row.hidden = !matches(row, wanted) || ++found > limit;
  more.hidden = found <= limit;
  document.getElementById("shown").textContent = found
    ? `Showing ${Math.min(found, limit)} of ${found}.`
    : rows.length ? "Nothing matches these filters." : "There is none.";
  for (const tile of document.querySelectorAll("button.tile")) {
    tile.setAttribute("aria-pressed", tile.dataset.level === wanted.severity);
  }
  const chosen = String(new URLSearchParams(Object.entries(wanted).filter(([, value]) => value)));
  const list = new URLSearchParams(location.search).get("list") ?? "";
  carry(table.id === "ranking" ? { fleet: chosen } : { list, cases: chosen });
  return chosen;
}

// The filters are kept in the address, so that a link carries them.
function refilter() {
  limit = AT_A_TIME;
  history.replaceState(null, "", "#" + update());
}

// A value that no row has any longer is still a filter, and matches nothing.
function follow() {
  const kept = new URLSearchParams(location.hash.slice(1));
  for (const field of form.elements) {
    const value = kept.get(field.name) ?? "";
    field.value = value;
    if (field.value === value) continue;
    if (field.name !== "sort") field.add(new Option(`${value} (none)`, value));
    field.value = field.name === "sort" ? "" : value;
  }
  limit = AT_A_TIME;
  update();
}

form.addEventListener("input", refilter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", follow);
addEventListener("pageshow", follow);
more.addEventListener("click", () => {
  limit += AT_A_TIME;
  update();
});
addEventListener("beforeprint", () => {
  limit = Infinity;
  update();
});
for (const tile of document.querySelectorAll("button.tile")) {
  tile.addEventListener("click", () => {
    const severity = form.elements.severity;
    severity.value = severity.value === tile.dataset.level ? "" : tile.dataset.level;
    refilter();
  });
}
headers.forEach((header, column) =>
  header.querySelector("button").addEventListener("click", () => {
    const usual = column ? keyOf(header) : "";
    form.elements.sort.value = form.elements.sort.value === usual ? `${keyOf(header)} reversed` : usual;
    refilter();
  }),
);
follow();

// A list on a wall keeps itself current, and says so when it cannot.
if ("served" in document.body.dataset) {
  setInterval(async () => {
    const answer = await fetch(location.href, { method: "HEAD" }).catch(() => null);
    if (!answer?.ok) document.body.dataset.stale = "";
    else if (!form.contains(document.activeElement) || !document.hasFocus()) location.reload();
  }, 5 * 60 * 1000);
}
