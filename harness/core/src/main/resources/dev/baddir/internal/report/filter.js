"use strict";
// It only reads text and hides elements, so nothing that a guest printed can become markup.
const form = document.getElementById("filter");
const { words, kind, rung, shown } = form.elements;
const cards = Array.from(document.querySelectorAll("details.finding"), card => ({
  card,
  text: [card.parentNode.querySelector(".cause-name"), ...card.querySelectorAll(".text")]
    .map(part => part.textContent).join("\n").toLowerCase()
}));

function filter() {
  const wanted = words.value.toLowerCase().split(/\s+/);
  for (const { card, text } of cards) {
    card.hidden = !(wanted.every(word => text.includes(word))
      && ["", card.dataset.kind].includes(kind.value)
      && ["", card.dataset.rung].includes(rung.value));
  }
  for (const cause of document.querySelectorAll("section.cause")) {
    cause.hidden = !cause.querySelector("details.finding:not([hidden])");
  }
  shown.value = `${cards.filter(({ card }) => !card.hidden).length} of ${cards.length} shown`;
}

form.addEventListener("input", filter);
form.addEventListener("change", filter);
form.addEventListener("submit", event => event.preventDefault());
// After Back, a browser puts the old values into the fields with no event of their own.
window.addEventListener("pageshow", () => setTimeout(filter));
form.hidden = false;
filter();
