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

// Choosing a group's question opens its options, and folds the others away.
document.querySelector("select[name=question]")?.addEventListener("change", (event) => {
  for (const options of document.querySelectorAll("details[data-question]")) {
    options.open = options.dataset.question === event.target.value;
  }
});

// A second click while the first is at work would store a second result.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.hasAttribute("aria-busy")) return event.preventDefault();
  form.setAttribute("aria-busy", "true");
  setTimeout(() => form.removeAttribute("aria-busy"), 4000);
});
