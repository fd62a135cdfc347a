export const Search = () => null;
export const openSearch = () => {};
