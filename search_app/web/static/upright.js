// A page as the viewer shows it: turned upright. The server's boxes are in the pixels of the image as it was given.
export function uprightPage(page) {
  const [[a, b, across], [c, d, down]] = page.upright.affine;
  const mapped = (move) => (box) => {
    const corners = [move(box[0], box[1]), move(box[2], box[3])];
    return [Math.min, Math.max].flatMap((pick) => [0, 1].map((axis) => pick(...corners.map((corner) => corner[axis]))));
  };
  const shown = mapped((x, y) => [a * x + b * y + across, c * x + d * y + down]);
  const given = mapped((x, y) => [a * (x - across) + c * (y - down), b * (x - across) + d * (y - down)]);
  const [, , width, height] = shown([0, 0, page.width, page.height]);

  function url(box, size) {
    const [x0, y0, x1, y1] = given(box);
    const unturned = a ? size : [...size].reverse();
    return `${page.image}/${[x0, y0, x1 - x0, y1 - y0]}/${unturned}/${page.upright.rotation}/default.jpg?v=${page.revision}`;
  }
  return { id: page.id, words: page.words, width, height, shown, given, url };
}
