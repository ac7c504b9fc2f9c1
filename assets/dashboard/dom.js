// Builds and updates elements from the server's [tag, attributes, children]. Nothing is parsed as HTML.

const NAMESPACES = {math: "http://www.w3.org/1998/Math/MathML", svg: "http://www.w3.org/2000/svg"}

function make(name, ...children) {
  const [tag, ...classes] = name.split(".")
  const element = document.createElement(tag)
  element.classList.add(...classes)
  element.append(...children)
  return element
}

// `settled` is false while the server has yet to see what the user last did; a control in use is then left alone.
function patchChildren(parent, nodes, settled) {
  nodes.forEach((node, place) => {
    let child = parent.childNodes[place]
    const text = typeof node == "string"
    const fits = (old) => text ? old?.nodeType == Node.TEXT_NODE
      : old?.described && old.localName == node[0] && old.described.class == node[1].class
        && ["data-key", "data-name"].every((name) => old.described[name] == node[1][name])
    if (!fits(child)) {
      // When something before it goes, an element keeps its identity, and with that the focus.
      if (fits(child?.nextSibling)) {
        child.remove()
        child = parent.childNodes[place]
      } else {
        const made = text ? document.createTextNode("")
          : document.createElementNS(NAMESPACES[node[0]] ?? parent.namespaceURI, node[0])
        child = parent.insertBefore(made, child ?? null)
      }
    }
    if (!text) patchElement(child, node, settled)
    else if (child.data != node) child.data = node
  })
  while (parent.childNodes.length > nodes.length) parent.lastChild.remove()
}

function patchElement(element, [tag, attributes, children], settled) {
  const before = element.described ?? {}
  const live = tag == "input" || tag == "select"
  for (const name of Object.keys({...before, ...attributes})) {
    const value = attributes[name]
    if (value === before[name] || (live && (name == "value" || name == "checked"))) continue
    if (value == null || value === false) element.removeAttribute(name)
    else element.setAttribute(name, value === true ? "" : value)
  }
  if (attributes["data-news"] != before["data-news"]) queueMicrotask(() => reveal(element))
  element.described = attributes
  patchChildren(element, children, settled)
  if (live) showValue(element, settled || !Object.keys(before).length)
}

// scrollIntoView would also scroll a notebook that the page is embedded in.
function reveal(section) {
  const panel = section.parentElement
  section.open = true
  if (panel) panel.scrollTop += section.getBoundingClientRect().top - panel.getBoundingClientRect().top - 1
}

function showValue(control, settled) {
  const {value, checked} = control.described
  if (!settled || control.typing || control.hasAttribute("aria-invalid")) return
  if (control.type == "checkbox") control.checked = checked
  else if (control.value != value) control.value = value
}

function listenToControls(root, send, actions) {
  const use = (control, value) => send({type: "control", control: control.dataset.key, value})
  root.addEventListener("input", ({target}) => {
    if (target.type == "range") use(target, target.value)
    else target.typing = true
  })
  root.addEventListener("change", ({target}) => {
    target.typing = false
    if (target.dataset.key && target.type != "range") use(target, target.type == "checkbox" ? target.checked : target.value)
  })
  root.addEventListener("keydown", ({key, target}) => {
    const menu = target.closest("details.menu[open]")
    if (key == "Escape" && menu) Object.assign(menu, {open: false}).firstChild.focus()
  })
  root.addEventListener("focusout", ({target}) => { target.typing = false })
  root.addEventListener("click", ({target}) => {
    const button = target.closest("button")
    for (const menu of root.querySelectorAll("details.menu[open]")) {
      if (button || !menu.contains(target)) menu.open = false
    }
    if (button?.dataset.key) use(button, null)
    if (button?.dataset.action) actions[button.dataset.action](button)
  })
}
