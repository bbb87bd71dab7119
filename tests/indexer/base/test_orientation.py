import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.orientation import Orientation

orientations = st.integers(0, 7).map(Orientation.of_code)
sides = st.lists(st.integers(0, 9), min_size=2, max_size=2, unique=True).map(sorted)


@given(orientations, sides, sides)
def test_a_box_turns_with_its_pixels_and_comes_back(orientation, xs, ys):
    pixels, box = np.arange(10 * 13).reshape(10, 13), (xs[0], ys[0], xs[1], ys[1])
    x0, y0, x1, y1 = turned = orientation.box(box, 13, 10)
    assert (orientation.image(pixels)[y0:y1, x0:x1] == orientation.image(pixels[slice(*ys), slice(*xs)])).all()
    assert orientation.inverse.box(turned, *orientation.size(13, 10)) == box


@given(orientations)
def test_the_directions_of_a_line_tell_its_orientation(orientation):
    along, down = orientation.matrix
    assert Orientation.of_writing(3 * along + 0.2 * down, down) == orientation
