// Conveniences only: every page works without them.
"use strict";

for (const input of document.querySelectorAll("input[type=file]")) {
  const zone = input.closest(".drop");
  const check = () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(size > Number(input.dataset.most) ? input.dataset.tooLarge : "");
    return input.reportValidity();
  };
  input.addEventListener("change", check);
  zone?.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone?.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone?.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    if (check()) input.form.requestSubmit(zone.querySelector("button"));
  });
}

// A condition suggests the values of its own property.
for (const row of document.querySelectorAll(".condition")) {
  const key = row.querySelector("select");
  const suggest = () => {
    const list = [...document.querySelectorAll("datalist")].find((each) => each.dataset.key === key.value);
    if (list) row.querySelector("input").setAttribute("list", list.id);
  };
  key.addEventListener("change", suggest);
  suggest();
}

// Choosing a group's question with the pointer shows its fields at once. Arrow keys only step through the choices.
const question = document.querySelector("select[name=question]");
let byKey = false;
question?.addEventListener("keydown", () => (byKey = true));
question?.addEventListener("pointerdown", () => (byKey = false));
question?.addEventListener("change", () => byKey || document.getElementById("redraw").click());

// A suggested mode joins those in the field.
for (const button of document.querySelectorAll("button[data-mode]")) {
  button.addEventListener("click", () => {
    const field = button.form.elements.mode;
    const mode = button.dataset.mode;
    const item = /^"|;/.test(mode) ? `"${mode.replaceAll('"', '""')}"` : mode;
    if (!field.value.split(/\s*;\s*/).includes(item)) field.value += (field.value.trim() ? "; " : "") + item;
  });
}

// A second click while the first is at work would store a second result.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.hasAttribute("aria-busy")) return event.preventDefault();
  form.setAttribute("aria-busy", "true");
  setTimeout(() => form.removeAttribute("aria-busy"), 4000);
});

// Some browsers keep a whole page for Back, whatever its headers say. The server must be asked if the sign-in holds.
addEventListener("pageshow", (event) => {
  if (event.persisted && document.querySelector(".who .user")) {
    document.body.hidden = true;
    location.reload();
  }
});
