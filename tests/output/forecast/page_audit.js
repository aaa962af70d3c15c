// Looks the page over as a user would, knowing nothing of how it lays itself out. It runs in Chromium and in WebKit.
window.audit = (() => {
  const map = document.getElementById("map"), shown = (each) => each.getClientRects().length && getComputedStyle(each).visibility === "visible";
  const meet = (a, b, gap = 0) => a.left < b.right + gap && b.left < a.right + gap && a.top < b.bottom && b.top < a.bottom;

  // What the canvas is given to draw when the page is told to show its wind again.
  function drawn() {
    const pen = map.getContext("2d"), { fillText, arc } = pen, texts = [], dots = [];
    const boxed = (left, top, right, bottom) => {
      const { x, y } = map.getBoundingClientRect();
      return { left: x + left, top: y + top, right: x + right, bottom: y + bottom };
    };
    pen.fillText = (text, x, y) => {
      const ink = pen.measureText(text);
      const box = boxed(x - ink.width / 2, y - ink.actualBoundingBoxAscent, x + ink.width / 2, y + ink.actualBoundingBoxDescent);
      texts.push({ text, ...box });
      fillText.call(pen, text, x, y);
    };
    pen.arc = (x, y, radius, ...angles) => {
      dots.push(boxed(x - radius, y - radius, x + radius, y + radius));
      arc.call(pen, x, y, radius, ...angles);
    };
    document.getElementById("controls").dispatchEvent(new Event("input"));
    delete pen.fillText;
    delete pen.arc;
    return { texts, dots };
  }

  // Each word's boxes: more than one if it is broken across lines. A line's box is taller than its letters.
  function words(root) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), range = document.createRange(), found = [];
    for (let node; (node = walker.nextNode()); ) {
      if (!shown(node.parentElement) || node.parentElement.closest("select")) continue;
      for (const word of node.data.matchAll(/[^\s-]+/g)) {
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        const boxes = [...range.getClientRects()].filter((box) => box.width > 0.5);
        const inked = ({ left, right, top, bottom, height }) => ({ left, right, top: top + 0.15 * height, bottom: bottom - 0.15 * height });
        found.push({ text: word[0], node, boxes: boxes.map(inked) });
      }
    }
    return found;
  }

  return () => {
    const { texts, dots } = drawn(), faults = [], deck = document.getElementById("deck"), frame = map.getBoundingClientRect();
    const onScreen = (box) => box.left >= -0.5 && box.top >= -0.5 && box.right <= innerWidth + 0.5 && box.bottom <= innerHeight + 0.5;
    const written = words(deck).flatMap(({ text, node, boxes }) => boxes.map((box) => ({ text, node, ...box })));
    [...written, ...texts].forEach((one, index, all) => {
      if (!onScreen(one)) faults.push(`"${one.text}" is off the screen`);
      const inLegend = (each) => each.node?.parentElement.closest("#legend");
      for (const other of all.slice(index + 1)) {
        if (meet(one, other, inLegend(one) && inLegend(other) && one.node !== other.node ? 6 : -0.5)) faults.push(`"${one.text}" runs into "${other.text}"`);
      }
    });
    const controls = [...deck.querySelectorAll("button, input, select")].filter(shown), here = document.getElementById("here");
    for (const control of controls) {
      const box = control.getBoundingClientRect(), name = control.getAttribute("aria-label") ?? control.textContent.trim();
      const spots = [0.1, 0.5, 0.9].flatMap((x) => [0.1, 0.5, 0.9].map((y) => [box.left + x * box.width, box.top + y * box.height]));
      if (!spots.every((spot) => document.elementFromPoint(...spot) === control)) faults.push(`${name} takes no tap`);
      if (Math.min(box.width, box.height) < 47.5) faults.push(`${name} is too small for a finger`);
      for (const each of [...written, ...texts]) if (!control.contains(each.node ?? null) && meet(each, box)) faults.push(`${name} covers "${each.text}"`);
      if (dots.some((dot) => meet(dot, box))) faults.push(`${name} covers a mark`);
    }
    for (const each of texts) {
      if (each.left < frame.left || each.right > frame.right || each.top < frame.top || each.bottom > frame.bottom) faults.push(`"${each.text}" is cut off`);
      if (dots.some((dot) => meet(dot, each))) faults.push(`"${each.text}" covers a mark`);
    }
    if (shown(here) && [...dots, ...texts].some((each) => meet(each, here.getBoundingClientRect()))) faults.push("the read-out covers a mark or a label");
    for (const table of document.querySelectorAll("table")) {
      for (const word of words(table)) if (word.boxes.length > 1) faults.push(`"${word.text}" is broken`);
    }
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
    return { faults, drawn: texts.map(({ text }) => text), dots };
  };
})();
