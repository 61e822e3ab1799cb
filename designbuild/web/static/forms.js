// What has been typed: reading it, putting it back, and keeping it over a reload of this tab.
const STORAGE_KEY = "designbuild-fields";
// These could unblind a trial, or are its data, so they are never stored.
const NEVER_STORED = ["seed", "design", "token"];

export const byId = id => document.getElementById(id);
const keyOf = field => field.name || field.dataset.key;
const holdsText = field => keyOf(field) && !["file", "fieldset"].includes(field.type);

function valuesOf(form) {
  const fields = [...form.elements].filter(holdsText);
  return Object.fromEntries(fields.map(field => [keyOf(field), field.type === "checkbox" ? field.checked : field.value]));
}

// Empties the form, and then fills in those of these values that it has fields for.
export function fill(form, values = {}, presets = []) {
  form.reset();
  for (const field of [...form.elements].filter(holdsText)) {
    const key = keyOf(field);
    if (key in values) field[field.type === "checkbox" ? "checked" : "value"] = values[key];
    field.closest("label")?.classList.toggle("preset", presets.includes(key));
  }
  for (const part of form.querySelectorAll(".variability")) {
    if (!("variability" in values)) chooseVariability(part, values);
    showVariability(part);
  }
}

// Picks the answer whose fields these values fill.
function chooseVariability(part, values) {
  const question = part.querySelector("select"), answers = [...question.options].map(option => option.value.split(" "));
  const isOfClusters = "total_sd" in values && !("correlation" in values);
  const fitting = answers.filter(([main]) => main in values);
  const usual = values.test === "equivalence" ? answers.find(([main]) => main === "cv") : answers[0];
  question.value = ((isOfClusters ? fitting.at(-1) : fitting[0]) ?? usual).join(" ");
}

// Only the fields for what the user knows are shown, and only those are sent.
export function showVariability(part) {
  const wanted = part.querySelector("select").value.split(" ");
  for (const field of part.querySelectorAll("input"))
    field.disabled = field.closest("label").hidden = !wanted.includes(field.name);
  return wanted;
}

// Tells a chosen file from another, without reading it.
export function filesOf(form) {
  const files = [...form.querySelectorAll("[type=file]")].flatMap(field => [...field.files]);
  return files.map(file => [file.name, file.size, file.lastModified]);
}

export function store(forms, card) {
  const fields = {};
  for (const form of forms) {
    const values = fields[form.id] = valuesOf(form);
    for (const key of NEVER_STORED) delete values[key];
    if (values.blind) delete values.block_sizes;
  }
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ fields, card }));
  } catch {
    // A browser may refuse storage, and the page works without it.
  }
}

export function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}
