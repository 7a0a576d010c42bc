/** After this long, a document no longer holds up those behind it. */
const LONGEST_TURN_MS = 1000;

/** Documents that write are planned in the order in which they came, since each may build on the one before. */
export class Turns {
  private last: Promise<void> = Promise.resolve();

  async take<T>(work: () => Promise<T>): Promise<T> {
    const before = this.last;
    let pass = (): void => undefined;
    this.last = new Promise((resolve) => {
      pass = resolve;
    });
    await before;
    const timer = setTimeout(pass, LONGEST_TURN_MS);
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      pass();
    }
  }
}
