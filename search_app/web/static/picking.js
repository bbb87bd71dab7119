// Choosing a word to search by: a click, a drawn box, or Enter.
import { boundsOf, pointOf } from "./scan.js";

const SMALLEST_DRAG = 5; // pixels of the screen

export function enablePicking(map, page, drawButton) {
  const element = map.getContainer();
  const outline = (className) => L.rectangle(boundsOf([0, 0, 0, 0]), { className, interactive: false });
  const [hover, chosen] = [outline("hover"), outline("chosen")];
  let words = [];
  let start = null; // of the box that is being drawn
  let drawn = false; // the click that ends a drag is no click on a word

  const loaded = fetch(page.words)
    .then((response) => response.json())
    .then((answer) => (words = (answer.words ?? []).map(({ box }) => ({ box: page.shown(box) }))), () => {});

  function wordAt(latlng) {
    const [x, y] = pointOf(latlng);
    const distance = ({ box }) => Math.abs(box[1] + box[3] - 2 * y);
    const under = words.filter(({ box }) => box[0] <= x && x < box[2] && box[1] <= y && y < box[3]);
    return under.sort((a, b) => distance(a) - distance(b))[0];
  }

  function offer(box) {
    const form = document.getElementById("offer").content.firstElementChild.cloneNode(true);
    form.elements.region.value = `${page.id}:${page.given(box)}`;
    map.closePopup();
    chosen.setBounds(boundsOf(box)).addTo(map);
    L.popup({ closeButton: false }).setLatLng([-box[1], (box[0] + box[2]) / 2]).setContent(form).openOn(map);
    form.querySelector("button").focus({ preventScroll: true });
  }

  async function pick(latlng) {
    await loaded;
    const word = wordAt(latlng);
    if (word) offer(word.box);
  }

  function setDrawing(on) {
    drawButton.setAttribute("aria-pressed", on);
    element.classList.toggle("drawing", on);
    map.dragging[on ? "disable" : "enable"]();
  }

  function boxTo(event) {
    const corners = [start, event].map((end) => pointOf(map.mouseEventToLatLng(end)));
    const edge = (pick, axis, limit) => Math.round(Math.max(0, Math.min(limit, pick(...corners.map((c) => c[axis])))));
    return [Math.min, Math.max].flatMap((pick) => [edge(pick, 0, page.width), edge(pick, 1, page.height)]);
  }

  const isDrawing = () => element.classList.contains("drawing");
  drawButton.addEventListener("click", () => setDrawing(!isDrawing()));
  map.on("popupclose", () => chosen.remove());
  map.on("click", ({ latlng }) => drawn || pick(latlng));
  map.on("mousemove", ({ latlng }) => {
    const word = !isDrawing() && wordAt(latlng);
    element.classList.toggle("over-word", Boolean(word));
    if (word) hover.setBounds(boundsOf(word.box)).addTo(map);
    else hover.remove();
  });
  element.addEventListener("keydown", (event) => {
    if (event.target !== element) return;
    element.classList.add("by-keyboard");
    if (event.key === "Enter") {
      event.preventDefault();
      pick(map.getCenter());
    }
  });
  element.addEventListener("pointerdown", (event) => {
    drawn = false;
    element.classList.remove("by-keyboard");
    if (event.button || event.target.closest(".leaflet-popup") || !(isDrawing() || event.shiftKey)) return;
    setDrawing(true);
    map.closePopup();
    start = event;
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => start && chosen.setBounds(boundsOf(boxTo(event))).addTo(map));
  element.addEventListener("pointercancel", () => (start = null));
  element.addEventListener("pointerup", (event) => {
    if (!start) return;
    const box = boxTo(event);
    drawn = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > SMALLEST_DRAG;
    start = null;
    chosen.remove();
    setDrawing(false);
    // This waits for the click that ends the drag, which would otherwise close the popup again.
    if (drawn && box[0] < box[2] && box[1] < box[3]) setTimeout(() => offer(box));
  });
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    start = null;
    setDrawing(false);
    map.closePopup();
    chosen.remove();
    element.focus();
  });
}
