// Filters the ranking. Only some rows are laid out at a time, which keeps a large fleet quick.
"use strict";

const table = document.getElementById("ranking");
const form = document.getElementById("filters");
const more = document.getElementById("more");
const rows = [...table.tBodies[0].rows];
const atATime = Number(table.dataset.atATime);
let limit = atATime;

function matches(row, { farm, component, severity, turbine }) {
  if (farm && row.dataset.farm !== farm) return false;
  if (!row.dataset.turbine.toLowerCase().includes(turbine.trim().toLowerCase())) return false;
  return JSON.parse(row.dataset.concerns).some(
    ([part, level]) => (!component || part === component) && (!severity || level === severity),
  );
}

function update() {
  const wanted = Object.fromEntries(new FormData(form));
  let found = 0;
  for (const row of rows) row.hidden = !matches(row, wanted) || ++found > limit;
  more.hidden = found <= limit;
  document.getElementById("shown").textContent = found
    ? `Showing ${Math.min(found, limit)} of ${found}.`
    : "No turbine matches.";
  return wanted;
}

// The filters are kept in the address, so that they survive a visit to a turbine's page.
function refilter() {
  limit = atATime;
  const chosen = Object.entries(update()).filter(([, value]) => value);
  history.replaceState(null, "", "#" + new URLSearchParams(chosen));
}

form.addEventListener("input", refilter);
form.addEventListener("submit", (event) => event.preventDefault());
more.addEventListener("click", () => {
  limit += atATime;
  update();
});
for (const tile of document.querySelectorAll(".tile")) {
  tile.addEventListener("click", () => {
    const severity = form.elements.severity;
    severity.value = severity.value === tile.dataset.level ? "" : tile.dataset.level;
    refilter();
  });
}
const kept = new URLSearchParams(location.hash.slice(1));
for (const field of form.elements) field.value = kept.get(field.name) ?? "";
update();
