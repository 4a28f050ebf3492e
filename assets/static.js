// Draws plain HTML that comes as data. React escapes the text, and Dash does not track the elements.
(() => {
  function draw(node) {
    if (Array.isArray(node)) return React.createElement(React.Fragment, null, ...node.map(draw));
    if (node === null || typeof node !== "object") return node;
    const { tag, children, ...attributes } = node;
    return React.createElement(tag, attributes, draw(children));
  }

  passat.components.Static = ({ id, content, className, role }) =>
    React.createElement("div", { id, className, role }, draw(content));
})();
