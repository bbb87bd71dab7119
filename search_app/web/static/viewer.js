// The viewer: the scan, its hits, and the ways between them.
import { enableCorrecting } from "./correcting.js";
import { enablePicking } from "./picking.js";
import { boundsOf, showScan } from "./scan.js";
import { linkText } from "./text.js";
import { uprightPage } from "./upright.js";
import { filled } from "./wording.js";

const WORD_HEIGHT = 26; // pixels of the screen, when a hit is first shown
const byId = (id) => document.getElementById(id);
const page = uprightPage(JSON.parse(byId("scan").dataset.page));
const marks = JSON.parse(byId("scan").dataset.marks);
for (const hit of marks.hits) hit.boxes = hit.boxes.map(page.shown);
const { map, showWhole } = showScan(byId("scan"), page, () => (byId("scan-problem").hidden = false));
let current = marks.current;

function zoomFor([x0, y0, x1, y1]) {
  const { x, y } = map.getSize();
  const fitting = Math.min((0.8 * x) / (x1 - x0), (0.9 * y) / (y1 - y0));
  const readable = Math.max(WORD_HEIGHT / (y1 - y0), Math.min(1, (0.96 * x) / page.width));
  return Math.log2(Math.min(fitting, readable, 1.2));
}

// The view centres on the hit, but shows as little as possible beyond the edge of the page.
function centreFor([x0, y0, x1, y1], zoom) {
  const { x, y } = map.getSize().divideBy(2 ** (zoom + 1));
  const within = (middle, half, length) =>
    2 * half > length ? length / 2 : Math.max(0.95 * half, Math.min(length - 0.95 * half, middle));
  return [-within((y0 + y1) / 2, y, page.height), within((x0 + x1) / 2, x, page.width)];
}

function roomyBounds([x0, y0, x1, y1]) {
  const margin = Math.min(x1 - x0, y1 - y0, page.width / 20) / 8;
  return boundsOf([x0 - margin, y0 - margin, x1 + margin, y1 + margin]);
}

if (current === null) showWhole();
else {
  const box = marks.hits[current].boxes[0];
  map.setView(centreFor(box, zoomFor(box)), zoomFor(box));
}
const shapes = marks.hits.map(({ boxes }) =>
  boxes.map((box) => L.rectangle(roomyBounds(box), { className: "mark", interactive: false }).addTo(map)),
);

const showInText = byId("text") && linkText(byId("text"), map, page);
if (byId("text")?.dataset.address) enableCorrecting(byId("text"));

function adjustLight(form) {
  const apply = () => {
    const filter = [...new FormData(form)].map(([name, value]) => `${name}(${value})`).join(" ");
    for (const pane of ["tilePane", "backdrop"]) map.getPane(pane).style.filter = filter;
  };
  form.addEventListener("input", apply);
  form.addEventListener("reset", () => setTimeout(apply));
}

function markCurrent() {
  shapes.forEach((parts, index) => parts.forEach((part) => part.getElement().classList.toggle("current", index === current)));
  const number = marks.hits[current]?.number;
  const count = byId("hit-count");
  if (count) count.textContent = filled(number ? count.dataset.current : count.dataset.all, { number, total: marks.total });
  const [x0, y0, x1, y1] = marks.hits[current]?.boxes[0] ?? [];
  if (current !== null) showInText?.([(x0 + x1) / 2, (y0 + y1) / 2]);
}

function step(way) {
  const next = marks.hits[current]?.[way] ?? marks.first;
  if (next === null) return;
  if (typeof next === "string") return location.assign(next);
  current = next;
  const box = marks.hits[current].boxes[0];
  map.panTo(centreFor(box, map.getZoom()));
  markCurrent();
  const address = new URL(location);
  address.searchParams.set("box", page.given(box));
  history.replaceState(null, "", address);
}

const actions = {
  "next-hit": () => step("after"),
  "previous-hit": () => step("before"),
  "zoom-in": () => map.zoomIn(),
  "zoom-out": () => map.zoomOut(),
  whole: showWhole,
};
for (const [id, act] of Object.entries(actions)) byId(id)?.addEventListener("click", act);

const KEYS = { n: "next-hit", p: "previous-hit", b: "draw", w: "whole", r: "turn" };
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, textarea")) return;
  // Shortcuts go by the key's position too, since a Hebrew layout gives it another letter.
  const letter = /^[a-z]$/i.test(event.key) ? event.key : event.code.replace("Key", "");
  byId(KEYS[letter.toLowerCase()])?.click();
});
markCurrent();
adjustLight(byId("light"));
enablePicking(map, page, byId("draw"));
