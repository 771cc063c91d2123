// The diagram is larger than its frame, and its top left corner may be empty. This shows a getter to start from.
const frame = document.querySelector(".graph");
const boxes = [...frame.querySelectorAll("a rect")];
const [leftmost] = boxes.toSorted((a, b) => a.x.baseVal.value - b.x.baseVal.value);
const start = frame.querySelector("a[aria-current] rect") ?? leftmost;

const target = start.getBoundingClientRect();
const view = frame.getBoundingClientRect();
frame.scrollBy({
  left: target.x + target.width / 2 - (view.x + view.width / 2),
  top: target.y + target.height / 2 - (view.y + view.height / 2),
});
