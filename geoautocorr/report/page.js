"use strict";
// Brings the page's first map to life. Without this script its picture and labels stand as they are.
const map = document.getElementById("map");
const tooltip = document.getElementById("tooltip");
const spoken = document.getElementById("spoken");
const [POINT, LINE, SHELL, HOLE] = [0, 1, 2, 3];
const MOST_ZOOM = 256;

// The reverse of _packing.py.
async function unpack([kind, width, text]) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  if (kind === "texts") return new Response(stream).json();
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (kind === "doubles") return new Float64Array(bytes.buffer);
  const words = new Uint32Array(bytes.length / width);
  for (let plane = 0; plane < width; plane++) {
    for (let at = 0; at < words.length; at++) words[at] |= bytes[plane * words.length + at] << (8 * plane);
  }
  if (kind === "numbers") return new Float32Array(words.buffer);
  let sum = 0;
  return kind === "walk" ? Int32Array.from(words, (word) => (sum += (word >>> 1) ^ -(word & 1))) : words;
}

// A part is a point, a line, or a shell with its holes.
class Shapes {
  constructor(packed, blobs) {
    [this.x, this.y] = [packed.x, packed.y].map((at) => blobs[at].map((value) => value * packed.unit));
    this.parts = [];
    let start = 0;
    blobs[packed.sizes].forEach((size, path) => {
      const kind = blobs[packed.kinds][path];
      if (kind !== HOLE) this.parts.push({ kind, row: blobs[packed.rows][path], cuts: [start], box: this.bounds(start, size) });
      this.parts.at(-1).cuts.push((start += size));
    });
  }

  bounds(start, size) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let at = start; at < start + size; at++) {
      box[0] = Math.min(box[0], this.x[at]);
      box[1] = Math.min(box[1], this.y[at]);
      box[2] = Math.max(box[2], this.x[at]);
      box[3] = Math.max(box[3], this.y[at]);
    }
    return box;
  }

  within([left, top, right, bottom]) {
    return this.parts.filter(({ box }) => box[0] <= right && box[2] >= left && box[1] <= bottom && box[3] >= top);
  }

  trace(pen, { kind, cuts }, radius, corners = 0) {
    const { x, y } = this;
    if (kind === POINT) return traceMarker(pen, x[cuts[0]], y[cuts[0]], radius, corners);
    for (let path = 1; path < cuts.length; path++) {
      pen.moveTo(x[cuts[path - 1]], y[cuts[path - 1]]);
      for (let at = cuts[path - 1] + 1; at < cuts[path]; at++) pen.lineTo(x[at], y[at]);
    }
  }

  // Zero inside an area, and Infinity outside it.
  distance({ kind, cuts }, px, py) {
    const { x, y } = this;
    if (kind === POINT) return Math.hypot(x[cuts[0]] - px, y[cuts[0]] - py);
    let [isInside, least] = [false, Infinity];
    for (let path = 1; path < cuts.length; path++) {
      for (let at = cuts[path - 1] + 1; at < cuts[path]; at++) {
        const [dx, dy, toX, toY] = [x[at] - x[at - 1], y[at] - y[at - 1], px - x[at - 1], py - y[at - 1]];
        if (kind === LINE) {
          const along = clamp((toX * dx + toY * dy) / (dx * dx + dy * dy || 1), 0, 1);
          least = Math.min(least, Math.hypot(toX - along * dx, toY - along * dy));
        } else if (y[at] > py !== y[at - 1] > py && toX < (toY * dx) / dy) isInside = !isInside;
      }
    }
    return isInside ? 0 : least;
  }

  rowAt(x, y, reach) {
    let [row, least] = [null, reach];
    for (const part of this.within([x - reach, y - reach, x + reach, y + reach])) {
      const distance = this.distance(part, x, y);
      if (distance <= least) [row, least] = [part.row, distance];
    }
    return row;
  }
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function traceMarker(pen, x, y, radius, texture) {
  const [corners, turn] = [[0, 0], [4, 0.125], [3, -0.25], [4, 0]][texture];
  if (!corners) {
    pen.moveTo(x + radius, y);
    return pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  for (let at = 0; at <= corners; at++) {
    const angle = 2 * Math.PI * (at / corners + turn);
    pen[at ? "lineTo" : "moveTo"](x + 1.3 * radius * Math.cos(angle), y + 1.3 * radius * Math.sin(angle));
  }
}

function hatching(pen, { ink, texture }, pixel) {
  const tile = new OffscreenCanvas(12, 12).getContext("2d");
  Object.assign(tile, { fillStyle: ink, strokeStyle: ink, lineWidth: 1.4 });
  if (texture === 1) tile.fill(new Path2D("M6 4a2 2 0 1 0 .01 0"));
  else tile.stroke(new Path2D(texture === 2 ? "M0 12 12 0" : "M0 12 12 0M0 0 12 12"));
  const pattern = pen.createPattern(tile.canvas, "repeat");
  pattern.setTransform(new DOMMatrix().scale(pixel / 2));
  return pattern;
}

function numberText(name, value) {
  if (name === "corrected p" && value < 1e-4) return "< 0.0001";
  const size = Math.abs(value);
  if (size > Number.MAX_SAFE_INTEGER || (size && size < 1e-6)) return value.toExponential(3);
  const digits = Math.max(4, String(Math.round(size)).length);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

class LiveMap {
  constructor(data, blobs) {
    Object.assign(this, { data, blobs, zoom: 1, left: 0, top: 0, row: null });
    this.features = data.features && new Shapes(data.features, blobs);
    this.context = new Shapes(data.context, blobs);
    this.backdrop = new Shapes(data.backdrop, blobs);
    [this.canvas, this.halo] = [0, 1].map(() => document.createElement("canvas"));
    map.querySelector("img").replaceWith(this.canvas, this.halo);
    Object.assign(map, { role: "img", tabIndex: 0 });
    this.show(0);
  }

  // The map's steps in one pixel of the page.
  get pixel() {
    return this.data.size[0] / this.zoom / map.clientWidth;
  }

  get view() {
    return [this.left, this.top, this.left + this.data.size[0] / this.zoom, this.top + this.data.size[1] / this.zoom];
  }

  show(at) {
    this.point(null);
    this.layer = this.data.layers[at];
    this.codes = this.blobs[this.layer.codes];
    this.outlines = new Shapes(this.layer.outlines, this.blobs);
    this.cells = this.data.cells && this.cellPicture();
    for (const each of document.querySelectorAll("[data-layer]")) each.hidden = Number(each.dataset.layer) !== at;
    for (const each of document.querySelectorAll("[data-show]")) each.ariaPressed = Number(each.dataset.show) === at;
    map.ariaLabel = `Map: ${this.layer.title}. Plus and minus zoom, and the arrow keys move.`;
    this.draw();
  }

  // For a screen reader, which sees nothing change on a canvas.
  switchTo(at) {
    this.show(at);
    const heading = document.querySelector(`.live > [data-layer="${at}"]`);
    spoken.textContent = [...heading.querySelectorAll("h3, li")].map((each) => each.textContent).join(". ");
  }

  tellMiddle() {
    const row = this.rowAt(map.clientWidth / 2, map.clientHeight / 2);
    spoken.textContent = `In the middle: ${row === null ? "nothing" : this.linesOf(row).join(", ")}`;
  }

  linesOf(row) {
    const details = this.layer.details.filter(([, at]) => !Number.isNaN(this.blobs[at][row]));
    return [
      this.blobs[this.data.names]?.[row],
      this.layer.classes[this.codes[row]].name,
      ...details.map(([name, at]) => `${name}: ${numberText(name, this.blobs[at][row])}`),
    ].filter(Boolean);
  }

  cellPicture() {
    const [rows, columns] = this.data.cells.shape;
    const bytes = this.layer.classes.flatMap(({ color }) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16)).concat(255));
    const palette = new Uint32Array(Uint8Array.from(bytes).buffer);
    const pixels = new Uint8ClampedArray(this.codes.map((code) => palette[code] ?? 0).buffer);
    const pen = new OffscreenCanvas(columns, rows).getContext("2d");
    pen.putImageData(new ImageData(pixels, columns), 0, 0);
    return pen.canvas;
  }

  penOf(canvas) {
    const density = Math.max(devicePixelRatio, 1.5);
    [canvas.width, canvas.height] = [map.clientWidth * density, map.clientHeight * density];
    const [pen, scale] = [canvas.getContext("2d"), density / this.pixel];
    pen.setTransform(scale, 0, 0, scale, -this.left * scale, -this.top * scale);
    return Object.assign(pen, { lineJoin: "round" });
  }

  // A few hundred to a path is many times quicker than all at once, or one by one.
  paint(pen, shapes, parts, { fill, stroke, width = 1, radius = 0, texture = 0 }) {
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width * this.pixel });
    for (let at = 0; at < parts.length; at += 200) {
      pen.beginPath();
      for (const part of parts.slice(at, at + 200)) shapes.trace(pen, part, radius * this.pixel, texture);
      if (fill) pen.fill();
      if (stroke) pen.stroke();
    }
  }

  draw() {
    const pen = this.penOf(this.canvas);
    this.canvas.style.transform = "";
    this.drawn = { zoom: this.zoom, left: this.left, top: this.top };
    if (this.cells) {
      const [left, top, right, bottom] = this.data.cells.box;
      pen.imageSmoothingEnabled = (right - left) / this.cells.width < this.pixel / 1.5;
      pen.drawImage(this.cells, left, top, right - left, bottom - top);
    } else this.drawFeatures(pen);
    if (this.zoom <= this.data.backdropZoom) this.paint(pen, this.backdrop, this.backdrop.within(this.view), { stroke: "#3f607fbb", width: 0.7 });
    const context = this.context.within(this.view);
    const lines = context.filter(({ kind }) => kind === LINE);
    this.paint(pen, this.context, lines, { stroke: "#fff8", width: 2.4 });
    this.paint(pen, this.context, lines, { stroke: "#4a4a4a", width: 0.9 });
    const weight = clamp((map.clientWidth * this.zoom) / 700, 0.5, 1); // A small map takes a finer line.
    this.paint(pen, this.outlines, this.outlines.parts, { stroke: "#fffc", width: 2.6 * weight });
    this.paint(pen, this.outlines, this.outlines.parts, { stroke: "#222", width: 1.6 * weight });
    this.paint(pen, this.context, context.filter(({ kind }) => kind === POINT), { fill: "#222", stroke: "#fff", radius: 4, texture: 1 });
  }

  drawFeatures(pen) {
    const seen = this.features.within(this.view);
    const byClass = this.layer.classes.map((own) => ({ own, parts: [] }));
    for (const part of seen) byClass[this.codes[part.row]].parts.push(part);
    const { x, y } = this.features;
    const places = new Set(seen.map(({ row, kind, cuts }) => (kind === POINT ? x[cuts[0]] * 1e7 + y[cuts[0]] : row)));
    const room = Math.sqrt((map.clientWidth * map.clientHeight) / (places.size || 1)); // pixels across each
    const border = room > 9 ? { stroke: room > 30 ? "#5558" : "#5555", width: clamp(room / 50, 0.3, 0.7) } : null;
    const depth = ({ own, parts }) => (own.name === "No data" ? seen.length : parts.length); // The rare ones go on top.
    for (const { own, parts } of byClass.sort((one, other) => depth(other) - depth(one))) {
      const of = (wanted) => parts.filter(({ kind }) => kind === wanted);
      this.paint(pen, this.features, of(SHELL), { fill: own.color, ...(border ?? { stroke: own.color, width: 0.4 }) });
      if (own.texture) this.paint(pen, this.features, of(SHELL), { fill: hatching(pen, own, this.pixel) });
      this.paint(pen, this.features, of(LINE), { stroke: own.mark, width: 2 });
      this.paint(pen, this.features, of(POINT), { fill: own.mark, ...border, radius: clamp(room / 5, 0.7, 5), texture: own.texture });
    }
    for (const links of this.layer.links) if (!links.minor || room > 28) this.drawLinks(pen, links, room);
  }

  drawLinks(pen, { color, dashed, ends }, room) {
    const [xy, [left, top, right, bottom]] = [this.blobs[ends], this.view];
    const isSeen = (at) => xy[at] >= left && xy[at] <= right && xy[at + 1] >= top && xy[at + 1] <= bottom;
    Object.assign(pen, { strokeStyle: color, lineWidth: clamp(room / 35, 0.2, 2) * this.pixel });
    pen.setLineDash(dashed ? [4 * this.pixel, 3 * this.pixel] : []);
    pen.beginPath();
    for (let at = 0; at < xy.length; at += 4) {
      if (!isSeen(at) && !isSeen(at + 2)) continue;
      pen.moveTo(xy[at], xy[at + 1]);
      pen.lineTo(xy[at + 2], xy[at + 3]);
    }
    pen.stroke();
    pen.setLineDash([]);
  }

  // The picture is stretched at once, and drawn afresh when the reader pauses.
  moveTo(zoom, left, top) {
    const [width, height] = this.data.size;
    this.zoom = zoom;
    [this.left, this.top] = [clamp(left, 0, width - width / zoom), clamp(top, 0, height - height / zoom)];
    const [x, y] = ["left", "top"].map((side) => (this.drawn[side] - this[side]) / this.pixel);
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${zoom / this.drawn.zoom})`;
    Object.assign(map.querySelector(".overlay").style, {
      left: `${(-100 * zoom * this.left) / width}%`, top: `${(-100 * zoom * this.top) / height}%`,
      width: `${100 * zoom}%`, height: `${100 * zoom}%`,
    });
    map.classList.toggle("zoomed", zoom > 1);
    map.dataset.zoom = zoom;
    this.updateScale();
    this.point(null);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), 90);
  }

  updateScale() {
    if (!this.data.metres) return;
    const across = (this.data.size[0] / this.zoom) * this.data.metres;
    const power = 10 ** Math.floor(Math.log10(across / 5));
    const length = power * [5, 2, 1].find((step) => step * power <= across / 5);
    const bar = map.nextElementSibling;
    bar.style.width = `${(100 * length) / across}%`;
    bar.textContent = length >= 1000 ? `${numberText("", length / 1000)} km` : `${numberText("", length)} m`;
  }

  zoomBy(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const shrink = this.pixel * (1 - this.zoom / zoom);
    this.moveTo(zoom, this.left + x * shrink, this.top + y * shrink);
  }

  panBy(x, y) {
    this.moveTo(this.zoom, this.left - x * this.pixel, this.top - y * this.pixel);
  }

  goTo([left, top, right, bottom]) {
    const [width, height] = this.data.size;
    const zoom = clamp(0.7 * Math.min(width / (right - left), height / (bottom - top)), 1.2, 16);
    this.moveTo(zoom, (left + right - width / zoom) / 2, (top + bottom - height / zoom) / 2);
    map.scrollIntoView({ block: "nearest" });
  }

  rowAt(x, y) {
    [x, y] = [this.left + x * this.pixel, this.top + y * this.pixel];
    if (this.features) return this.features.rowAt(x, y, 8 * this.pixel);
    const { shape: [rows, columns], box: [left, top, right, bottom] } = this.data.cells;
    if (x < left || x >= right || y < top || y >= bottom) return null;
    const cell = Math.floor((rows * (y - top)) / (bottom - top)) * columns + Math.floor((columns * (x - left)) / (right - left));
    return this.layer.classes[this.codes[cell]] ? cell : null;
  }

  // Tells of a row, and outlines it on the map and in the scatterplot.
  point(row) {
    if (row === this.row) return;
    this.row = row;
    tooltip.hidden = row === null;
    document.querySelector("svg .halo")?.remove();
    const pen = this.penOf(this.halo);
    if (row === null) return;
    tooltip.textContent = this.linesOf(row).join("\n");
    if (!this.features) return;
    this.paint(pen, this.features, this.features.parts.filter((part) => part.row === row), { stroke: "#111", width: 2.5, radius: 6 });
    const dot = document.querySelector(`svg [data-row="${row}"]`)?.cloneNode();
    dot?.setAttribute("class", "halo");
    dot?.removeAttribute("data-row");
    if (dot) document.getElementById("scatter").append(dot);
  }
}

function onMap({ clientX, clientY }) {
  const { left, top } = map.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

function listenToPointers(live) {
  const pressed = new Map();
  const apart = () => Math.hypot(...[0, 1].map((axis) => [...pressed.values()].reduce((one, other) => one[axis] - other[axis])));
  function follow(event) {
    const [isOnMap, dot] = [map.contains(event.target), event.target.dataset?.row];
    live.point(isOnMap ? live.rowAt(...onMap(event)) : dot === undefined ? null : Number(dot));
    const room = document.documentElement.clientWidth - tooltip.offsetWidth - 4;
    const isBelow = event.clientY + 16 + tooltip.offsetHeight < innerHeight;
    tooltip.style.left = `${Math.min(event.clientX + 14, room)}px`;
    tooltip.style.top = `${event.clientY + (isBelow ? 16 : -8 - tooltip.offsetHeight)}px`;
  }
  function drag(event) {
    const [[x, y], [fromX, fromY]] = [onMap(event), pressed.get(event.pointerId)];
    const before = pressed.size === 2 && apart();
    pressed.set(event.pointerId, [x, y]);
    if (before) live.zoomBy(apart() / before, x, y);
    else if (live.zoom > 1) live.panBy(x - fromX, y - fromY);
  }
  addEventListener("pointerdown", (event) => {
    if (map.contains(event.target)) pressed.set(event.pointerId, onMap(event));
    follow(event);
  });
  addEventListener("pointermove", (event) => (pressed.has(event.pointerId) ? drag : follow)(event));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pressed.delete(event.pointerId));
  document.documentElement.addEventListener("mouseleave", () => live.point(null));
}

function listenToZoom(live) {
  // A wheel that is scrolling the page goes on doing so.
  let scrolled = -Infinity;
  addEventListener("scroll", () => (scrolled = performance.now()));
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && (performance.now() - scrolled < 250 || (event.deltaY > 0 && live.zoom === 1))) return;
    event.preventDefault();
    live.zoomBy(2 ** clamp(-event.deltaY / 200, -1, 1), ...onMap(event));
  }, { passive: false });
  map.addEventListener("dblclick", (event) => live.zoomBy(2, ...onMap(event)));
  const keys = { "+": [2], "=": [2], "-": [0.5], ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
  map.addEventListener("keydown", (event) => {
    const move = keys[event.key];
    if (!move || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    live[move.length === 1 ? "zoomBy" : "panBy"](...move);
    live.tellMiddle();
  });
  const buttons = [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["⌂", "Show all", 0]].map(([textContent, title, factor]) =>
    Object.assign(document.createElement("button"), { textContent, title, ariaLabel: title, onclick: () => live.zoomBy(factor) }));
  map.parentElement.appendChild(Object.assign(document.createElement("div"), { className: "zoom" })).append(...buttons);
}

async function start() {
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const live = new LiveMap(data, await Promise.all(data.blobs.map(unpack)));
  listenToPointers(live);
  listenToZoom(live);
  for (const button of document.querySelectorAll("[data-show]")) button.onclick = () => live.switchTo(Number(button.dataset.show));
  document.querySelector(".controls input")?.addEventListener("input", ({ target }) => {
    live.switchTo(Number(target.value));
    target.ariaValueText = live.layer.tab;
  });
  document.querySelector(".controls")?.removeAttribute("hidden");
  for (const row of document.querySelectorAll("[data-box]")) {
    row.onclick = () => live.goTo(row.dataset.box.split(" ").map(Number));
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
  addEventListener("resize", () => live.draw());
  document.body.classList.add("ready-rows");
  map.classList.add("ready");
}

if (map && window.DecompressionStream && window.OffscreenCanvas) start();
