// Judging a sample by keyboard. The keys are known by their places, so that they work on a Hebrew layout too.
import { filled } from "./wording.js";

const ANSWERS = { KeyY: "y", KeyN: "n", KeyU: "u" };

function judgeByKeys(form) {
  const places = [...form.querySelectorAll(".hit")];
  const status = form.querySelector("[role=status]");
  let current = 0;
  const goTo = (number, scrolls = true) => {
    current = Math.max(0, Math.min(number, places.length));
    places.forEach((place, own) => place.classList.toggle("current", own === current));
    status.textContent = filled(status.dataset.done, { done: form.querySelectorAll(":checked").length, all: places.length });
    if (current === places.length) form.querySelector("button").focus();
    else if (scrolls) places[current].scrollIntoView({ block: "center" });
  };
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.code === "Backspace") goTo(current - 1);
    else if (event.code in ANSWERS) places[current]?.querySelector(`[value=${ANSWERS[event.code]}]`).click();
  });
  form.addEventListener("click", ({ target }) => target.matches("[type=radio]") && goTo(places.indexOf(target.closest(".hit")) + 1));
  goTo(0, false);
}

document.querySelectorAll("#judging").forEach(judgeByKeys);
