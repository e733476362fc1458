// Runs in a page whose frames each hold a report, and replaces that page's text with the faults of each.

function faults(frame) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth, found = new Set();
  const add = (fault, element) => found.add(`${fault}: <${element.localName}> ${element.textContent.slice(0, 60)}`);
  const isOutside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1;
  if (width !== 390) found.add(`the page is ${width} px wide`);
  for (const element of page.querySelectorAll("html, body, body *:not(svg *)")) {
    if (isOutside(element.getBoundingClientRect(), { left: 0, right: width })) add("off the screen", element);
    if (element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1) add("clipped", element);
  }
  for (const text of page.querySelectorAll("svg text")) {
    const box = text.getBoundingClientRect(), drawing = text.ownerSVGElement.getBoundingClientRect();
    const scale = drawing.width / text.ownerSVGElement.viewBox.baseVal.width;
    const isCut = isOutside(box, drawing) || box.top < drawing.top - 1 || box.bottom > drawing.bottom + 1;
    if (text.textContent && isCut) add("outside its drawing", text);
    if (scale * parseFloat(frame.contentWindow.getComputedStyle(text).fontSize) < 11) add("too small", text);
  }
  return [...found];
}

addEventListener("load", () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.body.textContent = JSON.stringify(Object.fromEntries(frames.map((frame) => [frame.name, faults(frame)])));
});
