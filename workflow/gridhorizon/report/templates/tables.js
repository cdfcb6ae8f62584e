// Sorts a table by the heading that is pressed, within its groups, and folds long ones.
"use strict";
(() => {
  const LONG = 21, SHOWN = 12, SHOWN_OF_A_GROUP = 4;
  const byWords = new Intl.Collator("en", { numeric: true }).compare;

  function button(parent, text, act) {
    const element = Object.assign(document.createElement("button"), { type: "button", textContent: text });
    element.addEventListener("click", act);
    return parent.appendChild(element);
  }

  function value(text) {
    const number = parseFloat(text.replaceAll(",", "").replace("∞", "Infinity"));
    return /M$/.test(text) ? 1e6 * number : number;
  }

  for (const table of document.querySelectorAll(".table table")) {
    const rows = (body) => [...body.rows].filter((row) => !row.matches(".group"));
    const bodies = [...table.tBodies], count = bodies.flatMap(rows).length;
    let isFolded = count > LONG;
    const fold = () => bodies.forEach((body) => rows(body).forEach((row, at) =>
      row.classList.toggle("folded", isFolded && at >= (bodies.length > 1 ? SHOWN_OF_A_GROUP : SHOWN))));

    function sort(heading) {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of table.tHead.rows[0].cells) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const text = (row) => row.cells[heading.cellIndex].textContent;
      const order = heading.matches(".number") ? (a, b) => value(a) - value(b) || 0 : byWords;
      const isEmpty = (row) => text(row) === "–";
      for (const body of bodies)
        body.append(...rows(body).sort((a, b) => isEmpty(a) - isEmpty(b) || sign * order(text(a), text(b))));
      fold();
    }

    for (const heading of count > 2 ? table.tHead.rows[0].cells : []) {
      const text = heading.textContent;
      heading.textContent = "";
      button(heading, text, () => sort(heading));
    }
    if (isFolded) {
      const more = button(table.parentNode, `Show all ${count} rows`, () => {
        isFolded = !isFolded;
        more.textContent = isFolded ? `Show all ${count} rows` : "Show fewer";
        fold();
      });
      more.className = "more screen-only";
    }
    fold();
  }
})();
