// Conveniences for every page. Searching, refining and saving also work without them.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const busy = document.getElementById("busy");

function showProgress() {
  addEventListener("submit", ({ target }) => (busy.textContent = target.dataset.busy ?? ""));
  addEventListener("pageshow", () => (busy.textContent = ""));
}

function searchByPicture(form) {
  const input = form.elements.picture;
  const problem = form.querySelector("[role=alert]");
  const send = (file) => {
    if (!file) return;
    const megabytes = form.dataset.largest / 1e6;
    problem.textContent = `That file is over ${megabytes} MB. Crop it to one word and try again.`;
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

function collectFeedback(bar) {
  const boxes = all(".feedback input");
  for (const box of boxes) {
    box.addEventListener("change", () => {
      for (const other of boxes) if (other !== box && other.value === box.value) other.checked = false;
      const count = (name) => boxes.filter((other) => other.checked && other.name === name).length;
      bar.hidden = !boxes.some((other) => other.checked !== other.defaultChecked);
      bar.firstElementChild.textContent = `${count("right")} right, ${count("wrong")} wrong`;
    });
  }
}

function copyOnClick(button) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(button.dataset.copy);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = label), 2000);
    } catch {
      prompt("Copy this address", button.dataset.copy); // the clipboard needs https
    }
  });
}

showProgress();
all("#upload").forEach(searchByPicture);
all("[data-applies]").forEach(applyChoices);
all("#refine-bar").forEach(collectFeedback);
all("[data-copy]").forEach(copyOnClick);
if (matchMedia("(max-width: 52rem)").matches) all("[data-folds]").forEach((panel) => (panel.open = false));
