/** Builds an element. Strings among `children` always become text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const built = Object.assign(document.createElement(tag), properties);
  built.append(...children);
  return built;
}
