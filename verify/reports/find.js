// Narrows the report to the rows that hold what the reader types. People's text is only ever set as textContent.
"use strict";
const PAGE = 100;
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/’/g, "'").replace(/ +/g, " ");
const counted = (n) => `${n.toLocaleString("en")} ${n === 1 ? "row" : "rows"}`;

class Table {
  constructor(element) {
    this.element = element;
    this.body = element.querySelector("tbody");
    this.button = element.querySelector("button");
    this.kinds = [...element.querySelectorAll("th")].map((title) => title.className);
    this.laidOut = this.body.rows.length;
    this.button.hidden = !element.querySelector("pre");
    this.button.addEventListener("click", () => this.extend(PAGE));
  }

  // Put off until it is needed, so that the page shows at once.
  read() {
    if (this.lines) return;
    const folded = this.element.querySelector("pre");
    const line = (row) => [...row.cells].map((cell) => cell.textContent).join("\t");
    this.lines = this.found = folded ? folded.textContent.split("\n").slice(1) : [...this.body.rows].map(line);
    const words = (text) => text.split("\t").filter((_, i) => this.kinds[i] === "words").join("\t");
    this.keys = fold(this.lines.map((text) => `\t${words(text)}\t`).join("\n")).split("\n");
  }

  // Rows in which a whole cell fits come first, so that s1 is not lost among s10 and s100.
  narrow(query) {
    this.read();
    const whole = [], part = [];
    this.keys.forEach((key, i) => {
      if (key.includes(query)) (query && key.includes(`\t${query}\t`) ? whole : part).push(this.lines[i]);
    });
    this.found = whole.concat(part);
    this.body.replaceChildren();
    this.extend(query ? PAGE : this.laidOut);
    this.element.classList.toggle("has-found", this.found.length > 0);
    return this.found.length;
  }

  extend(count) {
    this.read();
    const shown = this.body.rows.length;
    for (const line of this.found.slice(shown, shown + count)) {
      const row = this.body.insertRow();
      line.split("\t").forEach((text, i) => Object.assign(row.insertCell(), { textContent: text, className: this.kinds[i] }));
    }
    this.button.hidden = this.body.rows.length === this.found.length;
    this.button.textContent = `Show more of the ${counted(this.found.length)}`;
  }
}

const tables = [...document.querySelectorAll(".table")].map((element) => new Table(element));
const box = document.getElementById("find");
box.parentElement.hidden = false;
box.addEventListener("input", () => {
  const query = fold(box.value.replace(/\s/g, " ").trim());
  const total = tables.reduce((sum, table) => sum + table.narrow(query), 0);
  for (const section of document.querySelectorAll("section")) {
    section.hidden = query !== "" && !section.querySelector(".has-found");
  }
  document.body.classList.toggle("finding", query !== "");
  document.getElementById("found").textContent = query ? `${counted(total)} found` : "";
  document.getElementById("top").scrollIntoView();
});
