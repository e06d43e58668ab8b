/** `data-reply` lets the benchmark find, in the server's log, the reply that is on screen. */
export function Screen({ name, title, children }) {
  return (
    <main id={name} data-reply={crypto.randomUUID()}>
      <h1>{title}</h1>
      {children}
    </main>
  );
}
