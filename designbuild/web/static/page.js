// The steps, each of which reads the study and adds to it.
import { catalogView } from "./catalog.js";
import { byId, fill, showVariability, store, stored } from "./forms.js";
import { ask, base64, optionsOf } from "./requests.js";
import { hasUnsavedList, mayDiscardList, startAgain, study } from "./study.js";
import { View, add, clearErrors, save } from "./view.js";

const STEPS = ["start", "size", "make", "list", "later", "analyse", "check", "catalog"];
// With any of these, the fields state a test whose power can be worked out.
const STATE_A_TEST = ["delta", "ratio", "means", "cv", "published_interval"];
const problemForm = byId("study-form"), cards = [...byId("studies").children];

const statesATest = () => STATE_A_TEST.some(name => name in optionsOf(size.form));
const hasATestWithoutAPlan = () => size.form.elements.test.value !== "difference" && !statesATest();
const forList = (path, blind) => blind ? `${path}?blind` : path;
const cardNamed = name => cards.find(card => card.firstChild.textContent === name);

function offerFiles(view, path, options, name) {
  for (const [ending, text] of [["html", "Report"], ["xlsx", "Workbook"], ["csv", "CSV"]])
    view.offer(text, () => view.download(path, { ...options, ending }, `${name}.${ending}`), "minor");
}

function sizingOptions() {
  const options = optionsOf(size.form, problemForm);
  // Sizes can be compared without any test.
  if (options.n && options.test === "difference" && !statesATest()) delete options.test;
  return options;
}

const size = new View("size", async (view, signal) => {
  const options = sizingOptions(), reply = await view.show("page/sizes", options, signal);
  study.plan = reply.plan;
  if (reply.n) view.offer(`Make the design for ${reply.size}`, () => {
    make.form.elements.n.value = reply.n;
    view.goTo("make");
    make.form.requestSubmit();
  });
  view.offer("Save the plan", () => save(new Blob([reply.plan], { type: "application/json" }), "plan.json"), "minor");
  offerFiles(view, "page/sizes-file", options, "sizes");
}, { forms: [problemForm] });

// A test implies things of the design, so where one is stated, the design always comes from a plan.
async function planFor(n, signal) {
  if (size.isCurrent) return study.plan;
  return (await make.fetched("page/sizes", { ...sizingOptions(), n }, signal)).plan;
}

const make = new View("make", async (view, signal, action) => {
  const own = optionsOf(view.form), { symmetry, effort, ...problem } = optionsOf(problemForm);
  if (action === "optimum") return view.show("page/optimum", problem, signal);
  study.design = null;
  const stated = statesATest() ? { plan: await planFor(own.n, signal) } : { ...problem, symmetry, effort };
  const reply = await showDesign(view, "page/make", { ...stated, ...own }, signal);
  const inputs = view.inputsOfResult;
  if (reply.design) hold(reply, () => view.inputs === inputs);
}, { forms: [problemForm, size.form] });

function hold(reply, isCurrent) {
  study.design = { ...reply, isCurrent };
  // These belonged to the design before.
  const { n, seed, block_sizes: blocks } = list.form.elements;
  n.value = seed.value = "";
  const label = blocks.closest("label"), isTyped = blocks.value && !label.classList.contains("preset");
  if (cardNamed(study.card)?.dataset.blocks === "true" && !isTyped) {
    blocks.value = reply.block;
    label.classList.add("preset");
  }
}

async function showDesign(view, path, options, signal) {
  const reply = await view.show(path, options, signal);
  if (reply.design) view.offer("Randomise this design", () => {
    const inputs = view.inputsOfResult;
    // A design that was checked or looked up owes nothing to the study's fields.
    if (study.design?.design !== reply.design) hold(reply, () => view !== make || view.inputs === inputs);
    if (reply.blind) list.form.elements.blind.checked = true;
    view.goTo("list");
  });
  return reply;
}

async function showList(view, path, { blind, ...options }, signal) {
  const reply = await view.show(forList(path, blind), options, signal);
  const held = study.list = { ...reply, isSaved: false };
  // With the block size or the seed, a blind list could be worked out.
  for (const name of ["block_sizes", "seed"]) list.form.elements[name].classList.toggle("masked", reply.blind);
  (view === list ? later : list).clear();
  // A second change from the same file would give out the same numbers again.
  later.form.elements.file.value = analyse.form.elements.list.value = "";
  analyse.form.elements.use_list.checked = true;
  view.offer("Go on to the analysis", () => view.goTo("analyse"), "minor");
  const downloads = view.result.querySelector(".downloads"), buttons = downloads.querySelectorAll("button");
  const notes = add(downloads, "div", "", { role: "status" });
  downloads.append(byId("export").content.cloneNode(true));
  const exporting = downloads.querySelector("form");
  exporting.onsubmit = event => event.preventDefault();
  for (const button of buttons) button.onclick = async () => {
    const body = { design: reply.list, name: button.value, ...optionsOf(exporting) };
    const name = button.value.replace(".", `-${reply.file_tag}.`);
    const warnings = await view.download(forList("page/download", reply.blind), body, name);
    if (!warnings) return;
    held.isSaved ||= /-list\.(xlsx|json)$/.test(button.value);
    if (warnings.length) notes.replaceChildren();
    for (const text of warnings) add(notes, "p", `Warning: ${text}`, { className: "note warning" });
    if (warnings.length) notes.scrollIntoView({ block: "nearest" });
  };
}

const list = new View("list", async (view, signal) => {
  if (!study.design?.isCurrent()) throw { error: "There is no current design. Make or check one first." };
  if (!mayDiscardList()) return;
  await showList(view, "page/allocate", { design: study.design.design, ...optionsOf(view.form) }, signal);
  fill(later.form);
}, {
  basis: () => study.design?.isCurrent() && study.design.design,
  holdsAList: true,
  ifOutOfDate: "To download this list after all, press “Open it as it is” under Later.",
});
list.form.elements.block_sizes.addEventListener("input", ({ target }) => target.closest("label").classList.remove("preset"));

const later = new View("later", async (view, signal, action = "keep") => {
  const { file, reading, adding, replace } = view.form.elements, [chosen] = file.files;
  if (!chosen && !study.list) throw { error: "Choose the list's workbook or JSON.", field: "file" };
  if (action === "replace" && !replace.value.trim()) throw { error: "Name a subject to replace.", field: "replace" };
  if (chosen && !mayDiscardList()) return;
  const isSaved = action === "keep" && (Boolean(chosen) || study.list.isSaved);
  // Nothing shows that a list from a file is open to this user, so it counts as blind.
  const source = chosen ? { file: await base64(chosen), blind: true, ...optionsOf(reading) } : { design: study.list.list, blind: study.list.blind };
  const change = { keep: { keep_list: true }, replace: { replace: optionsOf(view.form).replace }, extend: optionsOf(adding) }[action];
  await showList(view, action === "extend" ? "page/extend" : "page/allocate", { ...source, ...change }, signal);
  study.list.isSaved = isSaved;
  // Only what has been applied is emptied, and the list now records that.
  const applied = { keep: [], replace: [replace], extend: [...adding.elements] }[action];
  for (const field of [...applied, ...reading.elements].filter(field => field.name))
    field[field.type === "checkbox" ? "checked" : "value"] = "";
  view.inputsOfResult = view.inputs;
}, { holdsAList: true });
// Enter in a field means that field's own button.
for (const part of later.form.querySelectorAll("fieldset:not(.plain)")) part.onkeydown = event => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  part.querySelector("button").click();
};

async function withItsTable(form, ifLacking) {
  const options = optionsOf(form), [file] = form.elements.file.files;
  if (!file && !options.design) throw { error: ifLacking, field: "design" };
  return file ? { ...options, file: await base64(file) } : options;
}

const check = new View("check", async (view, signal) => {
  const options = await withItsTable(view.form, "Paste a design, or choose a file.");
  const { blind } = await showDesign(view, "page/check", options, signal);
  const name = blind ? "UNBLINDED-report.html" : "report.html";
  view.offer("Report", () => view.download("page/check-file", { ...options, ending: "html" }, name), "minor");
});

function listInHand() {
  const { list, use_list } = analyse.form.elements;
  return use_list.checked && !list.files.length ? study.list?.list : undefined;
}

const analyse = new View("analyse", async (view, signal) => {
  const { use_list, ...options } = await withItsTable(view.form, "Paste the data, or choose a file.");
  const [chosen] = view.form.elements.list.files;
  options.list = chosen ? await base64(chosen, "list") : listInHand();
  if (listInHand() && !options.test && hasATestWithoutAPlan())
    throw { error: `The study's test is ${size.form.elements.test.value}, but it was not sized, so the list does not record it. Choose the test and its scale here.`, field: "test" };
  const reply = await view.show("page/analyse", options, signal);
  offerFiles(view, "page/analyse-file", options, "UNBLINDED-results");
  const last = add([...view.result.querySelectorAll("section")].at(-1), "div", "", { className: "actions" });
  add(last, "button", "Size the next study").onclick = () => {
    if (begin(reply.next_study)) size.form.requestSubmit();
  };
}, { basis: listInHand });

const catalog = catalogView(showDesign);
const ofTheStudy = [size, make, list, later, analyse], views = [...ofTheStudy, check, catalog];
const forms = [problemForm, ...views.map(view => view.form)];

// Starts a new study with these values, so that nothing of the last one is left in any step.
function begin(values, card = null) {
  if (!mayDiscardList()) return false;
  startAgain(card);
  clearErrors();
  for (const view of ofTheStudy) view.clear();
  for (const form of [problemForm, size.form, list.form]) fill(form, values, card ? Object.keys(values) : []);
  for (const view of [make, later, analyse]) fill(view.form);
  for (const field of list.form.querySelectorAll(".masked")) field.classList.remove("masked");
  size.goTo("size");
  return true;
}

for (const card of cards) card.onclick = () => {
  const name = card.firstChild.textContent;
  // Until it has a list, the same card goes back to the study that is being planned.
  if (name === study.card && !study.list) size.goTo("size");
  else begin(JSON.parse(card.dataset.settings), name);
};

byId("plan-file").onchange = async ({ target }) => {
  clearErrors();
  try {
    const reply = await (await ask("page/plan", { plan: await target.files[0].text() })).json();
    if (begin(reply.study) && statesATest()) size.form.requestSubmit();
  } catch ({ error = "The server could not be reached.", field }) {
    if (field === "token") byId("access").hidden = false;
    add(target.closest("label"), "span", error, { className: "error", role: "alert" });
  }
  target.value = "";
};

// Brings all that the page shows into line with the study and its fields.
function refresh() {
  for (const view of views) view.markIfOutOfDate();
  const { design, list: held } = study, card = cardNamed(study.card);
  byId("preset").textContent = card ? `${study.card} sets: ${card.lastChild.textContent}. Those fields are marked.` : "";
  byId("planned").hidden = !statesATest();
  byId("unplanned").hidden = statesATest();
  byId("none-held").hidden = Boolean(design);
  byId("held").textContent = design?.isCurrent() ? `Of the design for ${design.size}.` : "";
  byId("held-out-of-date").hidden = !design || design.isCurrent();
  list.form.querySelector("button").disabled = Boolean(design) && !design.isCurrent();
  byId("latest").textContent = held ? `With no file chosen, a change goes on from ${held.name}.` : "";
  byId("in-hand").textContent = held?.name ?? "";
  byId("in-hand").closest("label").hidden = !held || analyse.form.elements.list.files.length > 0;
  for (const button of document.querySelectorAll("button.remove"))
    button.hidden = !button.closest("div").querySelector("[type=file]").files.length;
  store(forms, study.card);
}

for (const { design, file } of [check.form.elements, analyse.form.elements]) {
  design.oninput = () => { file.value = ""; };
  file.onchange = () => { design.value = ""; };
}

for (const button of document.querySelectorAll("button.remove")) button.onclick = () => {
  button.closest("div").querySelector("[type=file]").value = "";
  refresh();
};

for (const part of document.querySelectorAll(".variability")) part.querySelector("select").onchange = () => {
  const wanted = showVariability(part), isOfClusters = wanted.includes("total_sd") && !wanted.includes("correlation");
  const form = part.closest("form") === size.form ? problemForm : part.closest("form");
  if (isOfClusters) form.elements.cluster_size.closest("details").open = true;
};

function navigate(event) {
  const current = STEPS.find(name => location.hash === `#${name}`) ?? STEPS[0];
  for (const name of STEPS) {
    byId(`${name}-view`).hidden = name !== current;
    document.querySelector(`nav a[href="#${name}"]`).ariaCurrent = name === current ? "step" : null;
  }
  problemForm.hidden = !["size", "make"].includes(current);
  if (event) (problemForm.hidden ? byId(`${current}-view`) : problemForm).querySelector("h2").focus();
  if (current === "catalog" && !byId("entries").hasChildNodes()) catalog.form.requestSubmit();
  refresh();
}

function restore() {
  const kept = stored();
  study.card = kept?.card ?? null;
  const settings = JSON.parse(cardNamed(study.card)?.dataset.settings ?? "{}");
  for (const form of forms) {
    const isPreset = [problemForm, size.form, list.form].includes(form);
    fill(form, kept?.fields[form.id], isPreset ? Object.keys(settings) : []);
  }
}

// These forms have no button of their own, so Enter goes to the step on show.
for (const form of [byId("access"), problemForm]) form.onkeydown = event => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  document.querySelector(".view:not([hidden]) form")?.requestSubmit();
};
for (const name of ["input", "change", "study-changed"]) document.addEventListener(name, refresh);
window.addEventListener("beforeunload", event => {
  if (hasUnsavedList()) event.preventDefault();
});
window.onhashchange = navigate;
restore();
navigate();
