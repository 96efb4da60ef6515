// Small behaviours of every page: printing, confirming and sorting.
document.querySelector("[data-print]")?.addEventListener("click", () => print());

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

for (const table of document.querySelectorAll("table[data-sortable]")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: heading.textContent });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const direction = heading.ariaSort === "descending" ? 1 : -1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = direction > 0 ? "ascending" : "descending";
      sortRows(table.tBodies[0], column, direction, heading.classList.contains("number"));
    });
  });
}

function sortRows(body, column, direction, numeric) {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const key = (row) => {
    const text = row.cells[column].textContent.trim();
    if (!numeric) return text.replace(/^[^\p{L}\p{N}]+/u, "");
    const value = parseFloat(text.replaceAll("−", "-").replace(/[^\d.e+-]/g, ""));
    return Number.isNaN(value) ? -Number.MAX_VALUE : value;
  };
  const rows = [...body.rows].map((row) => [key(row), row]);
  rows.sort(([a], [b]) => direction * (numeric ? a - b : collator.compare(a, b)));
  body.append(...rows.map(([, row]) => row));
}
