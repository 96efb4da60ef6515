// The upload form: collects files, previews how they are read, and starts the run without losing what was entered.
const form = document.getElementById("upload");
const picker = form.elements.file;
const zone = form.querySelector(".drop");
const previewArea = document.getElementById("preview");
const messages = document.getElementById("messages");
const roles = JSON.parse(document.getElementById("roles").textContent);
const MAX_COLUMNS = 60;
let files = [];
let latestPreview = 0;
let previewed = Promise.resolve();

// Text from files only ever enters the page as text nodes.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

async function post(route) {
  const body = new FormData(form);
  body.delete("file");
  files.forEach((file) => body.append("file", file));
  try {
    const response = await fetch(`/api/v1/${route}/${form.dataset.kind}`, { method: "POST", body });
    const answer = await response.json();
    return response.ok ? { answer } : { problem: answer };
  } catch {
    return { problem: { cause: "The upload did not get through.", remedy: "Check the server and the file, then try again." } };
  }
}

function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  field.scrollIntoView({ block: "center" });
}

// A fix is a set of options. Its button fills them in, shows the first, and reads the files again.
function fixButton(fix) {
  const settings = Object.entries(fix);
  if (!settings.every(([name]) => form.elements[name])) return null;
  const label = settings.map(([name, value]) => (value ? `${name} = ${value}` : `Leave out ${name}`)).join(", ");
  const button = element("button", { type: "button", className: "small" }, label);
  button.addEventListener("click", async () => {
    settings.forEach(([name, value]) => (form.elements[name].value = value));
    await preview();
    const [first, ...others] = settings.map(([name]) => form.elements[name]);
    [...others, first].forEach(reveal);
    first.focus({ preventScroll: true });
  });
  return button;
}

function fixButtons(fixes = []) {
  return fixes.length ? element("span", { className: "fixes" }, ...fixes.map(fixButton)) : null;
}

function showMessages({ problem, description, input, warnings = [] }) {
  form.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
  const notice = (tone, lead, text, fixes) =>
    element("p", { className: `notice ${tone}` }, element("b", {}, `${lead} `), text, fixButtons(fixes));
  messages.replaceChildren(
    ...(problem ? [notice("bad", "✕", problem.detail ?? `${problem.cause} ${problem.remedy}`, problem.fixes)] : []),
    ...(description ? [notice("plain", "Read as", [description, ...input.assumed].join(" "))] : []),
    ...warnings.map(({ prominent, message, fixes }) =>
      prominent
        ? notice("warn", "▲ Check the data.", message, fixes)
        : element("p", { className: "quiet" }, message, fixButtons(fixes)),
    ),
  );
  const field = problem?.option && form.elements[problem.option];
  if (field && field !== picker) {
    field.ariaInvalid = "true";
    if (!problem.option.endsWith("_column")) field.closest("details")?.setAttribute("open", "");
  }
}

// A menu's choice is written into the column options, which remain the one record of what the user asked for.
function assignRole(records, changed, role) {
  const all = records.flatMap((file, index) => file.columns.map((column) => ({ column, file: index + 1 })));
  const reference = ({ column, file }) => {
    const unique = all.filter((other) => other.column.name.toLowerCase() === column.name.toLowerCase()).length === 1;
    return unique && !column.name.includes(",") ? column.name : `${file}:${column.position}`;
  };
  const target = all.find(({ column }) => column === changed);
  const previous = changed.role;
  changed.role = role || null;
  for (const name of [previous, role].filter(Boolean)) {
    form.elements[`${name}_column`].value = all.filter(({ column }) => column.role === name).map(reference).join(",");
  }
  const ignored = form.elements.ignore_columns;
  const others = ignored.value.split(",").filter((name) => name && name !== reference(target));
  ignored.value = [...others, ...(role ? [] : [reference(target)])].join(",");
}

function previewTable(records, index, rows) {
  const file = records[index];
  const columns = file.columns.slice(0, MAX_COLUMNS);
  const heading = (column) => {
    const choices = [{ name: "", label: "Not used" }, ...roles].map(({ name, label }) => new Option(label, name));
    const menu = element("select", { id: `role-${index}-${column.position}`, ariaLabel: `Role of ${column.name}` }, ...choices);
    menu.value = column.role ?? "";
    menu.addEventListener("change", () => assignRole(records, column, menu.value));
    return element("th", { scope: "col" }, column.name, menu, element("small", {}, column.read_as));
  };
  const cells = (row) => columns.map((column, at) => element("td", { className: column.role ? "" : "unused" }, row[at]));
  const shown = columns.length < file.columns.length ? `the first ${columns.length} of ${file.columns.length} columns` : "";
  const facts = [`${file.rows.toLocaleString("en")} rows`, file.format, file.encoding, file.sheet, shown, ...file.notes];
  return element(
    "div",
    {},
    element("h3", {}, file.name, element("small", {}, facts.filter(Boolean).join(" · "))),
    element(
      "div",
      { className: "scroll" },
      element(
        "table",
        {},
        element("thead", {}, element("tr", {}, ...columns.map(heading))),
        element("tbody", {}, ...rows.map((row) => element("tr", {}, ...cells(row)))),
      ),
    ),
  );
}

function preview() {
  return (previewed = read());
}

// Resolves to the problem that would make a run fail, if there is one.
async function read() {
  const ticket = ++latestPreview;
  if (!files.length) {
    previewArea.replaceChildren();
    return showMessages({});
  }
  previewArea.ariaBusy = "true";
  if (!previewArea.children.length) messages.replaceChildren(element("p", { className: "quiet" }, "Reading…"));
  const { answer, problem } = await post("previews");
  if (ticket !== latestPreview) return;
  previewArea.ariaBusy = "false";
  if (answer) {
    const focused = document.activeElement.id;
    previewArea.replaceChildren(...answer.cells.map((rows, index) => previewTable(answer.input.files, index, rows)));
    document.getElementById(focused)?.focus();
  }
  showMessages({ ...answer, problem: problem ?? answer.error });
  return answer?.error;
}

function setFiles(chosen) {
  // Columns chosen for a file that has gone would only be reported as missing.
  if (files.some((file) => !chosen.some(({ name }) => name === file.name))) {
    form.querySelectorAll("[name$=_column], [name=ignore_columns]").forEach((field) => (field.value = ""));
  }
  files = chosen;
  const chip = (file) => {
    const button = element("button", { type: "button", className: "small", ariaLabel: `Remove ${file.name}` }, `${file.name} ✕`);
    button.addEventListener("click", () => {
      setFiles(files.filter((other) => other !== file));
      picker.focus();
    });
    return element("li", {}, button);
  };
  document.getElementById("chosen").replaceChildren(...files.map(chip));
  previewArea.replaceChildren();
}

function addFiles(added) {
  setFiles([...files.filter((file) => !added.some(({ name }) => name === file.name)), ...added]);
}

zone.classList.add("scripted");
picker.required = false;
document.getElementById("chosen").addEventListener("click", (event) => event.target.closest("button") && preview());
form.addEventListener("change", (event) => {
  if (event.target === picker) {
    addFiles([...picker.files]);
    picker.value = "";
  }
  preview();
});
addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
addEventListener("dragleave", () => zone.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  addFiles([...event.dataTransfer.files]);
  preview();
});
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!files.length) return showMessages({ problem: { cause: "No file is chosen.", remedy: "Drop one above, or try an example." } });
  const button = form.querySelector(".primary");
  button.disabled = true;
  // A run that is sure to fail would only lose the files and the settings.
  const known = await previewed;
  const { answer, problem } = known ? { problem: known } : await post("analyses");
  button.disabled = false;
  if (answer) return location.assign(`/runs/${answer.id}`);
  showMessages({ problem });
  messages.scrollIntoView({ block: "nearest" });
});
