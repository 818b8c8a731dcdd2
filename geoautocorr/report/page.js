"use strict";
// Hovering over a row's mark in any figure outlines that row in all of them.
const rows = JSON.parse(document.getElementById("rows").textContent);
const tooltip = document.getElementById("tooltip");
let current = null;

function highlight(row) {
  if (row === current) return;
  current = row;
  document.querySelectorAll(".halo").forEach((halo) => halo.remove());
  tooltip.hidden = row === null;
  if (row === null) return;
  tooltip.textContent = rows[row];
  document.querySelectorAll(`[data-row="${row}"]`).forEach((mark) => {
    const halo = mark.cloneNode();
    for (const name of ["data-row", "fill", "stroke"]) halo.removeAttribute(name);
    halo.setAttribute("class", "halo");
    mark.ownerSVGElement.append(halo);
  });
}

function follow(event) {
  highlight(event.target.dataset?.row ?? null);
  const room = document.documentElement.clientWidth - tooltip.offsetWidth - 4;
  const below = event.clientY + 16 + tooltip.offsetHeight < window.innerHeight;
  tooltip.style.left = `${Math.min(event.clientX + 14, room)}px`;
  tooltip.style.top = `${event.clientY + (below ? 16 : -8 - tooltip.offsetHeight)}px`;
}

document.addEventListener("pointermove", follow);
document.addEventListener("pointerdown", follow);
document.documentElement.addEventListener("mouseleave", () => highlight(null));

// A slider repaints one map, or shows one of several images.
for (const slider of document.querySelectorAll(".slider")) {
  const names = JSON.parse(slider.dataset.names);
  const map = slider.querySelector("[data-codes]");
  const [codes, colors] = ["codes", "colors"].map((name) => map?.dataset[name].split(" "));
  slider.querySelector("input").addEventListener("input", (event) => {
    const at = Number(event.target.value);
    slider.querySelector("output").textContent = names[at];
    slider.querySelectorAll(".frame").forEach((frame, index) => (frame.hidden = index !== at));
    for (const mark of slider.querySelectorAll("[data-place]")) {
      const paint = mark.hasAttribute("stroke") ? "stroke" : "fill";
      mark.setAttribute(paint, colors[codes[at][mark.dataset.place]]);
    }
  });
}
