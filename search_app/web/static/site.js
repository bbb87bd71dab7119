// Conveniences for every page. Searching, refining and saving also work without them.
import "./drafts.js";
import { fetchQuotationsLater } from "./quoting.js";
import { suggestWhileTyping } from "./suggesting.js";
import { filled } from "./wording.js";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const busy = document.getElementById("busy");

function showProgress() {
  addEventListener("submit", (event) => (busy.textContent = event.defaultPrevented ? "" : (event.target.dataset.busy ?? "")));
  addEventListener("pageshow", () => (busy.textContent = ""));
}

function searchByPicture(form) {
  const input = form.elements.picture;
  const problem = form.querySelector("[role=alert]");
  const send = (file) => {
    if (!file) return;
    problem.textContent = form.dataset.tooLarge;
    problem.hidden = file.size <= form.dataset.largest;
    if (!problem.hidden) return;
    const chosen = new DataTransfer();
    chosen.items.add(file);
    input.files = chosen.files;
    form.requestSubmit();
  };
  input.addEventListener("change", () => send(input.files[0]));
  addEventListener("pageshow", () => (input.value = ""));
  // Word processors copy a picture of the text along with the text.
  addEventListener("paste", ({ clipboardData }) => clipboardData.getData("text") || send(clipboardData.files[0]));
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") send(event.dataTransfer.files[0]);
    });
  }
  // A picture goes with the search to another collection, but not with newly typed words.
  document.querySelector("#search [name=q]").addEventListener("input", () => all("[data-pictures]").forEach((own) => own.remove()));
  document.querySelector("#search select")?.addEventListener("change", ({ target }) => {
    form.elements.collection.value = target.value;
    all("[data-of-collection]").forEach((filters) => filters.remove());
  });
}

// A choice made by pointer applies at once. From the keyboard it waits for Enter, as each arrow key is a change.
function applyChoices(form) {
  let byPointer = false;
  form.addEventListener("pointerdown", () => (byPointer = true));
  form.addEventListener("keydown", () => (byPointer = false));
  form.addEventListener("change", ({ target }) => {
    if (byPointer && target.matches("select, [type=range]")) form.requestSubmit();
  });
  form.addEventListener("formdata", ({ formData }) => {
    const filled = [...formData].filter(([, value]) => value);
    [...formData.keys()].forEach((name) => formData.delete(name));
    filled.forEach((entry) => formData.append(...entry));
  });
  for (const slider of all("[type=range]", form)) {
    const show = () => (slider.parentElement.querySelector(".amount").textContent = Number(slider.value).toFixed(2));
    slider.addEventListener("input", show);
    show();
  }
}

// Marks are kept until the search is refined, so that they can be made on several pages of the results.
function collectFeedback(bar) {
  const [form, boxes, key] = [document.getElementById("refine"), all(".feedback input"), `marks ${bar.dataset.search}`];
  const marks = JSON.parse(sessionStorage.getItem(key) ?? "{}"); // "right", "wrong" or "" for each region
  const show = () => {
    for (const box of boxes) if (box.value in marks) box.checked = marks[box.value] === box.name;
    const sent = new FormData(form);
    const [right, wrong] = ["right", "wrong"].map((name) => sent.getAll(name).length);
    bar.hidden = !Object.keys(marks).length;
    bar.firstElementChild.textContent = filled(bar.dataset.counts, { right, wrong });
  };
  form.addEventListener("formdata", ({ formData }) => {
    for (const name of ["right", "wrong"]) {
      const earlier = formData.getAll(name).filter((region) => !(region in marks));
      formData.delete(name);
      [...earlier, ...Object.keys(marks).filter((region) => marks[region] === name)].forEach((region) => formData.append(name, region));
    }
  });
  form.addEventListener("submit", () => sessionStorage.removeItem(key));
  for (const box of boxes) {
    box.addEventListener("change", () => {
      marks[box.value] = box.checked ? box.name : "";
      sessionStorage.setItem(key, JSON.stringify(marks));
      show();
    });
  }
  show();
}

function addScans(form) {
  const [problem, fields] = [form.querySelector("[role=alert]"), document.getElementById("new-collection")];
  const showFields = () => fields && (fields.hidden = !(form.elements.title.required = !form.elements.into.value));
  form.elements.into.addEventListener("change", showFields);
  showFields();
  form.addEventListener("submit", (event) => {
    const size = all("[type=file]", form).flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
    problem.textContent = form.dataset.tooLarge;
    problem.hidden = size <= form.dataset.largest;
    if (!problem.hidden) event.preventDefault();
  });
}

// A part that `stays` is renewed in its place at the end too, since a reload would empty the form beside it.
function followJob(status) {
  const timer = setInterval(async () => {
    const answer = await fetch(status.dataset.follows).catch(() => null); // the site may be restarting
    if (!answer?.ok) return;
    const latest = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(status.id);
    if (!latest?.dataset.follows) clearInterval(timer);
    if (!latest && !("stays" in status.dataset)) location.reload();
    else if (latest && latest.innerHTML !== status.innerHTML) {
      const focused = status.querySelector("a:focus")?.href;
      status.replaceChildren(...latest.childNodes);
      all("a", status).find((link) => link.href === focused)?.focus();
    }
  }, 1000);
}

function copyOnClick(button) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(button.dataset.copy);
      button.textContent = document.body.dataset.copied;
      setTimeout(() => (button.textContent = label), 2000);
    } catch {
      prompt(label, button.dataset.copy); // the clipboard needs https
    }
  });
}

showProgress();
fetchQuotationsLater();
all("#upload").forEach(searchByPicture);
all("[data-suggestions]").forEach(suggestWhileTyping);
all("[data-applies]").forEach(applyChoices);
all("#refine-bar").forEach(collectFeedback);
all("#scans").forEach(addScans);
all("[data-follows]").forEach(followJob);
all("[data-copy]").forEach(copyOnClick);
if (matchMedia("(max-width: 52rem)").matches) all("[data-folds]").forEach((panel) => (panel.open = false));
