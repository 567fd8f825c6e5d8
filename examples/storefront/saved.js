// In sessionStorage, so that a reload keeps the basket, and closing the tab forgets it.

export function restore(name) {
  try {
    return JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null;
  }
}

export function save(name, value) {
  try {
    if (value) sessionStorage.setItem(name, JSON.stringify(value));
    else sessionStorage.removeItem(name);
  } catch {
    // Where the browser refuses storage, the shop works until the next reload.
  }
}
