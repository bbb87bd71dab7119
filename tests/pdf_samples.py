"""Small PDFs of one page, written by hand."""

import zlib

from PIL import Image


def stream(keys, data):
    packed = zlib.compress(data)
    return f"<<{keys}/Filter/FlateDecode/Length {len(packed)}>>stream\n".encode() + packed + b"\nendstream"


def picture(image: Image.Image, more=""):
    kind = "/ImageMask true" if image.mode == "1" else "/ColorSpace/DeviceGray/BitsPerComponent 8"
    return stream(f"/Subtype/Image/Width {image.width}/Height {image.height}{kind}{more}", image.tobytes())


def pdf(size, content, pictures=(), rotate=0):
    """The pictures are objects 5 and on, and are named /I0 and on. The font is /F."""
    names = "".join(f"/I{index} {index + 5} 0 R" for index in range(len(pictures)))
    resources = f"<</XObject<<{names}>>/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Times-Roman>>>>>>"
    page = f"/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]/Rotate {rotate}/Contents 4 0 R/Resources{resources}"
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b"<</Type/Pages/Kids[3 0 R]/Count 1>>"]
    objects += [f"<</Type/Page{page}>>".encode(), stream("", content.encode()), *pictures]
    body, table = b"%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, own in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj".encode() + own + b"\nendobj\n"
    return body + f"{table}trailer<</Size {len(objects) + 1}/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF".encode()


def searchable_pdf(image, words):
    """A scan at 72 dpi, with unseen text over it."""
    width, height = image.size
    texts = (
        f"BT 3 Tr /F {y1 - y0} Tf 55 Tz {x0} {height - y1 + 12} Td ({text} ) Tj ET" for text, (x0, y0, _, y1) in words
    )
    return pdf(image.size, f"q {width} 0 0 {height} 0 0 cm /I0 Do Q " + " ".join(texts), [picture(image.convert("L"))])
