// The box that follows the pointer. It is built from text nodes alone.

const TIP = document.querySelector(".tip");

function made(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function showTip(event, title, facts) {
  const list = made("dl");
  facts.forEach(([name, value]) => list.append(made("dt", name), made("dd", value)));
  TIP.replaceChildren(made("strong", title), list);
  TIP.hidden = false;
  const beside = (at, size, room) => Math.max(4, at + 14 + size < room ? at + 14 : at - 14 - size);
  TIP.style.left = `${beside(event.clientX, TIP.offsetWidth, document.documentElement.clientWidth)}px`;
  TIP.style.top = `${beside(event.clientY, TIP.offsetHeight, innerHeight)}px`;
}

function hideTip() {
  TIP.hidden = true;
}

addEventListener("scroll", hideTip);
