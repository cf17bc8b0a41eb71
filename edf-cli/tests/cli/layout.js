// Appended to a report by browser.rs. It replaces the page with what is wrong with its layout.

/** @type {string[]} */
const faults = [];
const page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
for (const box of document.querySelectorAll(".wide")) {
  if (box.scrollWidth > box.clientWidth + 1) faults.push("a table or plot is cut off");
}
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((text) => ({ words: text.textContent, box: text.getBoundingClientRect() }));
  texts.forEach(({ words, box }, index) => {
    if (box.left < frame.left - 1 || box.right > frame.right + 1) faults.push(`"${words}" leaves its plot`);
    if (box.height < 10) faults.push(`"${words}" is too small`);
    for (const other of texts.slice(0, index)) {
      const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
      const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
      if (across > 1 && down > 2) faults.push(`"${words}" overlaps "${other.words}"`);
    }
  });
}
if (document.scripts.length > 1 || document.querySelector("[src], [href]")) faults.push("the page has a script or a link");
if (/NaN|\binf\b/.test(document.body.innerHTML.split("<script")[0])) faults.push("a coordinate is no number");

const plots = document.querySelectorAll("svg").length;
const marks = [...document.querySelectorAll("line.miss, line.tight")].map((line) => line.getAttribute("class"));
const title = document.querySelector("h1")?.textContent;
document.body.textContent = `RESULT ${JSON.stringify({ faults, plots, marks, title })} END`;
