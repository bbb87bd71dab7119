// The server translates. Its texts leave gaps, such as {total}, for what only the browser knows.
export const filled = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
