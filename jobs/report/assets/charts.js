// Draws each chart from the JSON inside it, switches between a turbine's signals, and reads values by key.
"use strict";

const DAY = 24 * 60 * 60 * 1000;
const STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -7, PageDown: 7, Home: -Infinity, End: Infinity };
const touch = matchMedia("(pointer: coarse)").matches;
const tabs = [...document.querySelectorAll(".tabs button")];
const closeUp = document.getElementById("close-up");
const isClose = () => closeUp?.getAttribute("aria-pressed") === "true";
const figureOf = (chart) => JSON.parse(chart.querySelector("script").textContent);

function draw(chart) {
  const { data, layout } = figureOf(chart);
  // On a phone, dragging must scroll the page.
  if (touch) layout.dragmode = false;
  if (isClose() && chart.closest(".panel")) {
    const end = Date.parse(layout.xaxis.range[1].replace(" ", "T") + "Z");
    layout.xaxis.range[0] = new Date(end - closeUp.dataset.days * DAY).toISOString().slice(0, 10);
  }
  Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true, doubleClick: "reset" });
}

function show(chosen) {
  for (const tab of tabs) tab.setAttribute("aria-pressed", tab === chosen);
  for (const panel of document.querySelectorAll(".panel")) {
    panel.hidden = panel.dataset.name !== chosen.dataset.name;
    if (!panel.hidden) draw(panel.querySelector(".chart"));
  }
}

const unescaped = (text) =>
  String(text).replaceAll("<br>", " ").replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

// Return a sentence for each day of a chart in time, or else for each of its points.
function readings({ data }) {
  const days = new Map();
  const points = [];
  const note = (day, text) => days.set(day, [...(days.get(day) ?? []), unescaped(text)]);
  for (const trace of data) {
    (trace.y ?? trace.r.slice(0, -1)).forEach((value, n) => {
      if (value === null) return;
      const said = Array.isArray(trace.text) ? trace.text[n] : trace.text;
      if (trace.x0) note(new Date(Date.parse(trace.x0) + n * trace.dx).toISOString().slice(0, 10), `${trace.name} = ${value}`);
      else if (typeof trace.x?.[n] === "string") note(trace.x[n].slice(0, 10), said ? (trace.line ? ["from here, ", "to here, "][n] : "") + said : trace.name);
      else points.push({ order: trace.x?.[n] ?? 0, text: unescaped(`${trace.name}: ${value} at ${(trace.x ?? trace.theta)[n]}`) });
    });
  }
  const daily = [...days.keys()].sort().map((day) => ({ day, text: `${day}: ${days.get(day).join("; ")}` }));
  return [...daily, ...points.sort((a, b) => a.order - b.order)];
}

for (const chart of document.querySelectorAll(".chart")) {
  const output = chart.nextElementSibling;
  let all, place;
  chart.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS) || event.altKey || !(all ??= readings(figureOf(chart))).length) return;
    event.preventDefault();
    place = Math.max(0, Math.min(all.length - 1, (place ?? all.length) + STEPS[event.key]));
    output.textContent = all[place].text;
    // A key points at no panel, so the tooltip is of them all.
    const panels = new Set(chart.data.map((trace) => "x" + (trace.yaxis ?? "y")));
    if (all[place].day) Plotly.Fx.hover(chart, { xval: Date.parse(all[place].day) }, [...panels]);
  });
  chart.addEventListener("blur", () => Plotly.Fx.unhover(chart));
}

const linked = () => tabs.find((tab) => "#" + encodeURIComponent(tab.dataset.name) === location.hash);
for (const tab of tabs) tab.addEventListener("click", () => show(tab));
closeUp?.addEventListener("click", () => {
  closeUp.setAttribute("aria-pressed", !isClose());
  draw(document.querySelector(".panel:not([hidden]) .chart"));
});
addEventListener("hashchange", () => {
  if (!linked()) return;
  show(linked());
  document.getElementById("history").scrollIntoView();
});
// Plotly keeps the width that it drew at, which is not the paper's.
matchMedia("print").addEventListener("change", () => {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    if (chart.offsetWidth) Plotly.relayout(chart, { autosize: true });
  }
});
show(linked() || tabs[0]);
document.querySelectorAll(":not(.panel) > figure > .chart").forEach(draw);
