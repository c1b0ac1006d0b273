// What every page does: keeping the way back to a filtered list, and printing what is folded away.
"use strict";

// Each link and form hands on the filters of the list that the visit began at.
function carry(filters) {
  const query = String(new URLSearchParams(Object.entries(filters).filter(([, value]) => value)));
  const withQuery = (address) => address.replace(/^([^?#]*)(\?[^#]*)?/, (_, path) => path + (query && "?" + query));
  for (const link of document.querySelectorAll("main a:not(.tile, [href^='#'], [href^='http'])")) {
    link.setAttribute("href", withQuery(link.getAttribute("href")));
  }
  for (const form of document.querySelectorAll("form[method=post]")) {
    form.setAttribute("action", withQuery(form.getAttribute("action")));
  }
}

if (!document.querySelector(".filtered")) {
  const { fleet, list, cases } = Object.fromEntries(new URLSearchParams(location.search));
  const toCases = document.getElementById("to-cases");
  if (fleet) document.getElementById("to-fleet").hash = fleet;
  if (toCases && list) toCases.search = new URLSearchParams({ list });
  if (toCases && cases) toCases.hash = cases;
  carry({ fleet, list, cases });
}

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details:not(.acting, #settings)")) folded.open = true;
});
