// Draws each chart from the JSON inside it, and switches between a turbine's signals.
"use strict";

const touch = matchMedia("(pointer: coarse)").matches;

function drawVisible() {
  for (const chart of document.querySelectorAll(".chart")) {
    if (!chart.offsetParent) continue;
    if (chart.layout) {
      Plotly.Plots.resize(chart);
      continue;
    }
    const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
    // On a phone, dragging must scroll the page.
    if (touch) layout.dragmode = false;
    Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true, doubleClick: "reset" });
  }
}

const tabs = [...document.querySelectorAll(".tabs button")];

function show(chosen) {
  for (const tab of tabs) tab.setAttribute("aria-pressed", tab === chosen);
  for (const panel of document.querySelectorAll(".panel")) panel.hidden = panel.dataset.name !== chosen.dataset.name;
  drawVisible();
}

for (const tab of tabs) tab.addEventListener("click", () => show(tab));
show(tabs.find((tab) => "#" + encodeURIComponent(tab.dataset.name) === location.hash) || tabs[0]);
