// What a user types stays in their browser until the site has saved it, so that no link, error or restart loses it.
const KEPT_DAYS = 30;
const OWN = `draft ${document.body.dataset.account} `;
const unkept = new Set(); // the keys of drafts that the browser would not store
const warnOfUnkept = (event) => unkept.size && event.preventDefault();

// A browser may have its storage turned off, or full.
function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

const entries = (prefix) =>
  attempt(() => Object.entries(localStorage).filter(([key]) => key.startsWith(prefix)).map(([key, draft]) => [key, JSON.parse(draft)])) ?? [];

// A draft has its `text`, and in `was` the stored text that it began from.
export const drafts = {
  get: (key) => attempt(() => JSON.parse(localStorage.getItem(OWN + key))),
  set(key, draft) {
    if (attempt(() => localStorage.setItem(OWN + key, JSON.stringify({ ...draft, time: Date.now() }))) !== null) return;
    unkept.add(key);
    addEventListener("beforeunload", warnOfUnkept); // only now, since such a listener delays every link
  },
  drop(key) {
    unkept.delete(key);
    attempt(() => localStorage.removeItem(OWN + key));
  },
};

function dropSavedAndOld() {
  const saved = document.body.dataset.savedDrafts.split(" ");
  for (const [key, { sent, time }] of entries("draft ")) {
    if (saved.includes(sent) || Date.now() - time > KEPT_DAYS * 86_400_000) localStorage.removeItem(key);
  }
}

function keepField(field) {
  const { form, name, dataset: { draft: key } } = field;
  const was = form.querySelectorAll(`[name=was_${name}]`)[[...form.querySelectorAll(`[name=${name}]`)].indexOf(field)] ?? {};
  const notice = document.getElementById("draft-notice").content.firstElementChild.cloneNode(true);
  const [earlier, stored] = [drafts.get(key), was.value];

  function discard() {
    [field.value, was.value] = [field.defaultValue, stored];
    drafts.drop(key);
    notice.remove();
  }

  if (earlier && earlier.text !== field.defaultValue) {
    [field.value, was.value] = [earlier.text, earlier.was];
    field.closest("label").after(notice);
  } else drafts.drop(key);
  notice.querySelector("button").addEventListener("click", discard);
  field.addEventListener("input", () => (field.value === field.defaultValue ? discard() : drafts.set(key, { text: field.value, was: was.value })));
}

// The next page names the forms that were saved, by the token that is sent here.
function markAsSent(form) {
  const token = Object.assign(document.createElement("input"), { type: "hidden", name: "draft" });
  form.append(token);
  form.addEventListener("submit", () => {
    token.value = crypto.getRandomValues(new Uint32Array(2)).join("-");
    for (const { dataset: { draft: key } } of form.querySelectorAll("[data-draft]")) {
      const draft = drafts.get(key);
      if (draft) drafts.set(key, { ...draft, sent: token.value });
      unkept.delete(key);
    }
  });
}

// Others may use this browser next.
function clearAtLogout(form) {
  form.addEventListener("submit", (event) => {
    const own = entries(OWN);
    if (own.length && !confirm(form.dataset.unsaved)) event.preventDefault();
    else own.forEach(([key]) => localStorage.removeItem(key));
  });
}

dropSavedAndOld();
const fields = [...document.querySelectorAll("[data-draft]")];
fields.forEach(keepField);
new Set(fields.map((field) => field.form)).forEach(markAsSent);
document.querySelectorAll("#logout").forEach(clearAtLogout);
