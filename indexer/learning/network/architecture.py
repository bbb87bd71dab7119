"""The layers of the line network, and how they are joined."""

from dataclasses import dataclass

Pair = tuple[int, int]
WIDTH, DETAILS_WIDTH = 192, 128
EDGE_LAYERS = 3  # the first ones, which see the strip at its finest
STAGE_INPUTS = {"looks": "strip", "context": "looks", "details": "looks"}
HEADS = {"letters": "context", "gap": "context", "frame_letters": "looks"}  # with the stage that each reads
FORM_HEADS = {"seen_forms": "details", "expected_forms": "context"}  # whose scores are added


@dataclass(frozen=True)
class Layer:
    """Convolution, batch norm and ReLU."""

    name: str
    inputs: int
    outputs: int
    kernel: Pair
    stride: Pair = (1, 1)
    spacing: int = 1  # frames between the kernel's columns
    residual: bool = False
    pads_rows: bool = True

    @property
    def dilation(self) -> Pair:
        return 1, self.spacing

    @property
    def padding(self) -> Pair:
        return (self.kernel[0] - 1) // 2 * self.pads_rows, (self.kernel[1] - 1) // 2 * self.spacing


@dataclass(frozen=True)
class Shape:
    """What differs between networks. The default is that of a model file which names no shape."""

    context_width: int = WIDTH
    dilations: tuple[int, ...] = (2, 4, 1, 6, 1)  # of the layers that read a frame in its context
    coarse: bool = False  # the second layer already works frame by frame, which halves the cost of the first ones

    def stages(self, with_forms: bool) -> dict[str, list[Layer]]:
        # Search by example uses `looks`, which sees too little to depend on the neighbouring words.
        looks = [
            Layer("looks.0", 1, 32, (6, 6), (2, 2)),
            Layer("looks.1", 32, 64, (3, 3), (2, 2) if self.coarse else (2, 1)),
            Layer("looks.2", 64, 64, (3, 3), residual=True),
            Layer("looks.3", 64, 96, (3, 3), (2, 1) if self.coarse else (2, 2)),
            Layer("looks.4", 96, 96, (3, 3), residual=True),
            Layer("looks.5", 96, 128, (3, 3), (2, 1)),
            Layer("looks.6", 128, WIDTH, (3, 3), pads_rows=False),
            Layer("looks.7", WIDTH, WIDTH, (1, 3), residual=True),
        ]
        width, context = self.context_width, []
        for index, spacing in enumerate(self.dilations):
            inputs = width if index else WIDTH
            context.append(Layer(f"context.{index}", inputs, width, (1, 3), spacing=spacing, residual=inputs == width))
        # The context layers learn to look past case and accents, so the forms get a view of their own.
        details = {"details": [Layer("details.0", WIDTH, DETAILS_WIDTH, (1, 5))]} if with_forms else {}
        return {"looks": looks, "context": context} | details
