export const History = () => null;
export const undoLast = () => {};
