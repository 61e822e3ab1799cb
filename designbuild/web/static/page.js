// The steps, and what each hands on to the next.
import { ask, base64, optionsOf } from "./requests.js";
import { View, add, byId, percent } from "./view.js";

const STEPS = ["start", "size", "make", "list", "later", "analyse", "check", "catalog"];
const MOST_ENTRIES = 200;
const study = byId("study-form");
// The design to randomise, as the server's JSON; and the server's reply about the latest list,
// which has that list's JSON and says whether it is blind.
let design = null, latest = null, wantsBlocks = false;

// A list on show is always of the design that is held, so that nobody downloads a stale one.
function hold(reply) {
  design = reply?.design;
  byId("held").hidden = !design;
  byId("none-held").hidden = !!design;
  list.clear();
  if (!design) return;
  byId("held").textContent = `Of the design for ${reply.size}.`;
  const blocks = list.form.elements.block_sizes;
  if (wantsBlocks && !blocks.dataset.typed) {
    blocks.value = reply.block;
    blocks.closest("label").classList.add("preset");
  }
}

async function showDesign(view, path, options, signal) {
  // A design that is only looked at leaves the work in hand alone.
  if (view === make) hold(null);
  const reply = await view.show(path, options, signal);
  if (view === make) hold(reply);
  if (reply.design) view.offer("Randomise this design", () => {
    if (design !== reply.design) hold(reply);
    if (reply.blind) list.form.elements.blind.checked = true;
    location.hash = "list";
  });
  return reply;
}

const forList = (path, blind) => blind ? `${path}?blind` : path;

async function showList(view, path, { blind, ...options }, signal) {
  const reply = latest = await view.show(forList(path, blind), options, signal);
  // With the block size or the seed, a blind list could be worked out.
  for (const name of ["block_sizes", "seed"]) list.form.elements[name].classList.toggle("masked", reply.blind);
  (view === list ? later : list).clear();
  // A second change from the same file would give out the same numbers again.
  later.form.elements.file.value = "";
  byId("latest").textContent = `With no file chosen, a change goes on from ${reply.name}.`;
  const downloads = view.result.querySelector(".downloads");
  downloads.append(byId("export").content.cloneNode(true));
  const exporting = downloads.querySelector("form");
  exporting.onsubmit = event => event.preventDefault();
  for (const button of downloads.querySelectorAll("button"))
    button.onclick = () => view.download(forList("page/download", reply.blind), { design: reply.list, name: button.value, ...optionsOf(exporting) }, button.value);
}

const size = new View("size", async (view, options, signal) => {
  const { n, size } = await view.show("page/sizes", options, signal);
  if (n) view.offer(`Make the design for ${size}`, () => {
    make.form.elements.n.value = n;
    location.hash = "make";
    make.form.requestSubmit();
  });
  for (const [ending, text] of [["html", "Plan"], ["xlsx", "Workbook"], ["csv", "CSV"]])
    view.offer(text, () => view.download("page/sizes-file", { ...options, ending }, `sizes.${ending}`), "minor");
}, study);

const make = new View("make", (view, options, signal, action) => {
  const { n, prove, time_limit, symmetry, effort, ...problem } = options;
  return action === "optimum" ? view.show("page/optimum", problem, signal) : showDesign(view, "page/make", options, signal);
}, study);

const list = new View("list", (view, options, signal) => {
  if (!design) throw { error: "There is no design yet. Make or check one first." };
  return showList(view, "page/allocate", { design, ...options }, signal);
});
list.form.elements.block_sizes.oninput = ({ target }) => { target.dataset.typed = "yes"; };

// The design that was made is no longer the one that these fields describe.
for (const form of [study, make.form]) form.addEventListener("input", () => {
  if (!list.result.hasChildNodes()) hold(null);
  else byId("held").textContent = "Of the design as it was made. The study's fields have changed since.";
});

const later = new View("later", async (view, { replace }, signal, action) => {
  const { file, reading } = view.form.elements;
  if (!file.files.length && !latest) throw { error: "Choose the list's workbook or JSON.", field: "file" };
  if (action === "replace" && !replace) throw { error: "Name a subject to replace.", field: "replace" };
  // Nothing shows that a list from a file is open to this user, so it counts as blind.
  const source = file.files.length ? { file: await base64(file.files[0]), blind: true, ...optionsOf(reading) } : { design: latest.list, blind: latest.blind };
  const change = { keep: { keep_list: true }, replace: { replace }, extend: optionsOf(view.form.elements.adding) }[action];
  await showList(view, action === "extend" ? "page/extend" : "page/allocate", { ...source, ...change }, signal);
  for (const name of ["replace", "add", "withdrawn", "strata"]) if (action !== "keep") view.form.elements[name].value = "";
});
// Enter in a field means that field's own button.
for (const part of later.form.querySelectorAll("fieldset:not(.plain)")) part.onkeydown = event => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  part.querySelector("button").click();
};

const check = new View("check", async (view, options, signal) => {
  const { file } = view.form.elements;
  if (file.files.length) options.file = await base64(file.files[0]);
  else if (!options.design) throw { error: "Paste a design, or choose a file.", field: "design" };
  const { blind } = await showDesign(view, "page/check", options, signal);
  const name = blind ? "UNBLINDED-report.html" : "report.html";
  view.offer("Report", () => view.download("page/check-file", { ...options, ending: "html" }, name), "minor");
});

const analyse = new View("analyse", async (view, options, signal) => {
  const { file, list } = view.form.elements;
  if (file.files.length) options.file = await base64(file.files[0]);
  else if (!options.design) throw { error: "Paste the data, or choose a file.", field: "design" };
  if (list.files.length) options.list = await base64(list.files[0]);
  await view.show("page/analyse", options, signal);
  for (const [ending, text] of [["html", "Report"], ["xlsx", "Workbook"], ["csv", "CSV"]])
    view.offer(text, () => view.download("page/analyse-file", { ...options, ending }, `UNBLINDED-results.${ending}`), "minor");
});

for (const { design, file } of [check.form.elements, analyse.form.elements]) {
  design.oninput = () => { file.value = ""; };
  file.onchange = () => { design.value = ""; };
}

const catalog = new View("catalog", async (view, options, signal) => {
  const table = byId("entries");
  table.replaceChildren();
  const found = await (await ask(`page/catalog?${new URLSearchParams(options)}`, null, signal)).json();
  // Two recipes may hold equally good designs for one problem.
  const alike = e => [e.periods, e.treatments, e.n, e.model, e.criterion, e.lambda0, e.rho, e.no_repeats, e.control, e.value].join();
  const entries = [...new Map(found.entries.map(e => [alike(e), e])).values()], count = entries.length;
  add(table, "caption", `${count} found` + (count > MOST_ENTRIES ? `; these are the first ${MOST_ENTRIES}.` : "."));
  const head = add(table, "tr");
  for (const title of ["Design", "Subjects", "Problem", "Periods", "Treatments", "Efficiency", "Status", "Pseudo symmetric"])
    add(head, "th", title, { scope: "col" });
  for (const entry of entries.slice(0, MOST_ENTRIES)) {
    const { n, periods, model, criterion, lambda0, covariance, rho, no_repeats, control, pseudo_symmetric } = entry;
    const treatments = options.treatments?.includes(",") ? options.treatments : entry.treatments.length;
    const wanted = { n, periods, treatments, model, criterion, lambda0, covariance, rho, no_repeats, pseudo_symmetric };
    if (control) wanted.control = options.treatments?.includes(",") ? options.treatments.split(",")[entry.treatments.indexOf(control)].trim() : control;
    const problem = [model, criterion, lambda0 && `λ₀ ${lambda0}`, rho !== null && `${covariance} ${rho}`, no_repeats && "no repeats", control && `control ${control}`];
    const row = add(table, "tr");
    add(add(row, "td"), "button", "Open").onclick = () => view.attempt(next => showDesign(view, "page/entry", wanted, next));
    for (const text of [n, problem.filter(Boolean).join(", "), periods, entry.treatments.length,
      entry.proof === "bound" ? "100%" : percent(entry.efficiency), entry.status, pseudo_symmetric ? "yes" : "no"])
      add(row, "td", text);
  }
});

// Only the fields for what the user knows are shown, and only those are sent.
function showVariability(part) {
  const wanted = part.querySelector("select").value.split(" ");
  for (const field of part.querySelectorAll("input")) field.disabled = field.closest("label").hidden = !wanted.includes(field.name);
  return wanted;
}
for (const part of document.querySelectorAll(".variability")) {
  showVariability(part);
  part.querySelector("select").onchange = () => {
    const wanted = showVariability(part), isOfClusters = wanted.includes("total_sd") && !wanted.includes("correlation");
    const form = part.closest("form") === size.form ? study : part.closest("form");
    if (isOfClusters) form.elements.cluster_size.closest("details").open = true;
  };
}

for (const card of byId("studies").children) card.onclick = () => {
  const settings = JSON.parse(card.dataset.settings);
  for (const view of [size, make]) view.clear();
  hold(null);
  for (const form of [study, size.form, make.form, list.form]) {
    form.reset();
    for (const field of form.elements) {
      const isSet = field.name in settings;
      field.closest("label")?.classList.toggle("preset", isSet);
      delete field.dataset.typed;
      if (isSet) field[field.type === "checkbox" ? "checked" : "value"] = settings[field.name];
    }
  }
  const variability = size.form.querySelector(".variability");
  if (settings.test === "equivalence") variability.querySelector("option[value^=cv]").selected = true;
  showVariability(variability);
  wantsBlocks = JSON.parse(card.dataset.blocks);
  byId("preset").textContent = `${card.firstChild.textContent} sets: ${card.lastChild.textContent}. Those fields are marked.`;
  location.hash = "size";
};

function navigate(event) {
  const current = STEPS.find(name => location.hash === `#${name}`) ?? STEPS[0];
  for (const name of STEPS) {
    byId(`${name}-view`).hidden = name !== current;
    document.querySelector(`nav a[href="#${name}"]`).ariaCurrent = name === current ? "step" : null;
  }
  study.hidden = !["size", "make"].includes(current);
  if (event) (study.hidden ? byId(`${current}-view`) : study).querySelector("h2").focus();
  if (current === "catalog" && !byId("entries").hasChildNodes()) catalog.form.requestSubmit();
}

// These forms have no button of their own, so Enter goes to the step on show.
for (const form of [byId("access"), study]) form.onkeydown = event => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  document.querySelector(".view:not([hidden]) form")?.requestSubmit();
};
window.onhashchange = navigate;
navigate();
