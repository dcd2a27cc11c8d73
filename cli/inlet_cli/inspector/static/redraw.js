// The page is a function of its address and the server's answers. A change to either calls this.

import { useLayoutEffect, useReducer } from "./html.js";

let drawAgain = () => {};

export const redraw = () => drawAgain();

export function useRedraws() {
  const [, next] = useReducer((turn) => turn + 1, 0);
  useLayoutEffect(() => {
    drawAgain = next;
  }, []);
}
