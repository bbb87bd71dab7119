// The page's text beside its scan. Each leads to the other: a line to its place, and a place to its line.
import { boundsOf, pointOf } from "./scan.js";

export function linkText(list, map, page) {
  const boxOf = (element) => page.shown(element.dataset.box.split(",").map(Number));
  const outline = (className) => L.rectangle(boundsOf([0, 0, 0, 0]), { className, interactive: false });
  const [lineMark, wordMark] = [outline("line"), outline("hover")];
  let current = list.firstElementChild;
  current.tabIndex = 0;

  function choose(line) {
    current.tabIndex = -1;
    current.removeAttribute("aria-current");
    current = line;
    line.tabIndex = 0;
    line.setAttribute("aria-current", "true");
    lineMark.setBounds(boundsOf(boxOf(line))).addTo(map);
  }

  function showOnScan(line) {
    choose(line);
    const box = boxOf(line);
    const zoom = Math.min(0.5, Math.log2((0.94 * map.getSize().x) / (box[2] - box[0])));
    const isReadable = (box[3] - box[1]) * 2 ** map.getZoom() > 18 || zoom < map.getZoom() + 0.3;
    if (!isReadable || !map.getBounds().contains(boundsOf(box))) map.setView(boundsOf(box).getCenter(), zoom);
  }

  function showInText([x, y]) {
    const holds = ([x0, y0, x1, y1]) => x0 <= x && x < x1 && y0 <= y && y < y1;
    const distance = (word) => Math.abs(boxOf(word)[1] + boxOf(word)[3] - 2 * y);
    const words = [...list.querySelectorAll(".words > span")].filter((word) => holds(boxOf(word)));
    const [word] = words.sort((a, b) => distance(a) - distance(b));
    list.querySelector(".pointed")?.classList.remove("pointed");
    if (!word) return;
    word.classList.add("pointed");
    choose(word.closest("li"));
    // On a phone the text lies below the scan, and scrolling there would take the scan out of sight.
    if (!matchMedia("(max-width: 52rem)").matches) word.scrollIntoView({ block: "nearest" });
  }

  list.addEventListener("focusin", ({ target }) => showOnScan(target.closest("li")));
  list.addEventListener("keydown", (event) => {
    const next = { ArrowDown: current.nextElementSibling, ArrowUp: current.previousElementSibling }[event.key];
    if (!next || event.target !== current) return;
    event.preventDefault();
    next.focus();
  });
  list.addEventListener("pointerover", ({ target }) => {
    if (target.matches(".words > span")) wordMark.setBounds(boundsOf(boxOf(target))).addTo(map);
  });
  list.addEventListener("pointerout", () => wordMark.remove());
  map.on("click", ({ latlng }) => showInText(pointOf(latlng)));
  return showInText;
}
