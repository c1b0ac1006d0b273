// Draws each chart from the JSON inside it, and switches between a turbine's signals.
"use strict";

const DAY = 24 * 60 * 60 * 1000;
const touch = matchMedia("(pointer: coarse)").matches;
const tabs = [...document.querySelectorAll(".tabs button")];
const closeUp = document.getElementById("close-up");
const isClose = () => closeUp?.getAttribute("aria-pressed") === "true";

function draw(chart) {
  const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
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

for (const tab of tabs) tab.addEventListener("click", () => show(tab));
closeUp?.addEventListener("click", () => {
  closeUp.setAttribute("aria-pressed", !isClose());
  draw(document.querySelector(".panel:not([hidden]) .chart"));
});
show(tabs.find((tab) => "#" + encodeURIComponent(tab.dataset.name) === location.hash) || tabs[0]);
document.querySelectorAll(":not(.panel) > .chart").forEach(draw);
